# A classifier upstream, and boosted trees downstream.
name: logistic_xgboost
_target_: srcp.models.row_models.Pair
cache: true
pass_on: average  # trees that were fitted on 0 and 1 would take any probability for one of them
jumble_inputs: null  # rows a block: copies an error behind the paper's numbers; never under strict
upstream:
  _target_: sklearn.linear_model.LogisticRegression
  max_iter: 1000
downstream:
  _target_: xgboost.XGBRegressor
  n_estimators: 100
  max_depth: 4
  learning_rate: 0.1
  n_jobs: 1  # so that results do not depend on the number of cores
