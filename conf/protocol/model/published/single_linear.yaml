# @package model
# The published "least squares" is ridge with no intercept.
estimator:
  intercept: false
  ridge_per_row: 0.1
