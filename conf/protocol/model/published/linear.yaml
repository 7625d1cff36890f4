# @package model
# The published "least squares" is ridge with no intercept.
upstream:
  intercept: false
  ridge_per_row: 0.1
downstream:
  intercept: false
  ridge_per_row: 0.1
