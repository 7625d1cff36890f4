# What the time-series pairs share: the downstream regression, and how it is fitted.
_target_: srcp.models.series_models.SeriesPair
cache: true
holdout: ${oc.select:data.for_model.holdout,null}
embargo: ${oc.select:data.for_model.embargo,true}
target_lag: ${oc.select:data.for_model.target_lag,0}
indicator_lag: ${oc.select:data.for_model.indicator_lag,0}
downstream:
  _target_: srcp.models.least_squares.LeastSquares
  intercept: ${oc.select:data.for_model.intercept,true}
  ridge: ${oc.select:data.for_model.ridge,0.0}
  ridge_per_row: ${oc.select:data.for_model.ridge_per_row,0.0}
