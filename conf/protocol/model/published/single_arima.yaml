# @package model
forecaster:
  order: [3, 0, 3]
  trend: ct
