# Victoria's demand for power from temperature, 24 hours ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: vic_demand_hourly
sources:
  - {file: vic_electricity.csv, time: Time, add_hours: 10, flags: {Holiday: true}}
every: h
x: [Temperature]
"y": Demand
aux: [Holiday]
first: "2013-07-01"
last: "2014-06-20"
train: 2520

horizon: 24
season: 24
scored: 5800  # all but the first 200 forecasts
retrain: {policy: schedule, every: 336}
