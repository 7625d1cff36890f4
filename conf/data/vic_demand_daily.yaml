# Victoria's mean demand for power from temperature, a day ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: vic_demand_daily
sources:
  - {file: vic_electricity.csv, time: Time, add_hours: 10, flags: {Holiday: true}}
every: D
x: [Temperature]
"y": Demand
aux: [Holiday]
first: "2012-01-01"
last: "2014-12-31"
train: 366

horizon: 1
season: 7
scored: 530  # all but the first 200 forecasts
