# A rolling VAR upstream, and a regression downstream.
defaults:
  - shared/series_pair@_here_
  - _self_

name: var
upstream:
  _target_: srcp.models.forecasters.VAR
  lags: 3
  trend: ${oc.select:data.for_model.trend,c}
  differences: ${oc.select:data.for_model.differences,null}
  apart: ${oc.select:data.for_model.apart,[]}  # columns with an AR model of their own
  apart_lags: 2
  apart_trend: ct
