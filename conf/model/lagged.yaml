# For any regular time series: ridge on lags and calendar terms, in both stages.
name: lagged
_target_: srcp.models.lagged_pair.LaggedPair
cache: true
season: ${oc.select:data.season,1}
lags: 3
outcome_lags: ${oc.select:data.for_model.outcome_lags,true}  # false for a soft sensor
knots: ${oc.select:data.for_model.knots,3}  # where the outcome's response to each x may bend
log: ${oc.select:data.for_model.log,false}  # for counts that grow by factors
changes: ${oc.select:data.for_model.changes,false}  # for series with no level to return to
upstream:
  _target_: srcp.models.ridge.Ridge
downstream:
  _target_: srcp.models.ridge.Ridge
