# A wind turbine's power from wind speed, six hours ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: wind_power_h6
sources:
  - {file: T1.csv, time: Date/Time, time_format: "%d %m %Y %H:%M"}
every: h
x: [Wind Speed (m/s)]
"y": ActivePower
last: "2018-09-24"
train: 2400

horizon: 6
season: 24
scored: 3808  # all but the first 200 forecasts
retrain: {policy: schedule, every: 720}
for_model: {outcome_lags: false, knots: 9}
