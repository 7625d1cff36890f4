# One VAR of the outcome and the indicators together.
name: single_var
_target_: srcp.models.series_models.SeriesDirect
cache: true
with_indicators: true
forecaster:
  _target_: srcp.models.forecasters.VAR
  lags: 3
  trend: ${oc.select:data.for_model.trend,c}
  differences: ${oc.select:data.for_model.differences,null}
