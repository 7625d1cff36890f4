# Least squares in both stages.
name: linear
_target_: srcp.models.row_models.Pair
cache: false
upstream:
  _target_: srcp.models.least_squares.LeastSquares
  intercept: true
  ridge_per_row: 0.0
downstream:
  _target_: srcp.models.least_squares.LeastSquares
  intercept: true
  ridge_per_row: 0.0
