# Least squares from w straight to y.
name: single_linear
_target_: srcp.models.row_models.Direct
cache: false
estimator:
  _target_: srcp.models.least_squares.LeastSquares
  intercept: true
  ridge_per_row: 0.0
