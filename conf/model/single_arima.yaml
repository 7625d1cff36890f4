# An ARIMA model of the outcome alone.
name: single_arima
_target_: srcp.models.series_models.SeriesDirect
cache: true
with_indicators: false
forecaster:
  _target_: srcp.models.forecasters.ARIMA
  order: [2, 0, 1]
  trend: c
