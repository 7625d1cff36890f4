# A gas turbine's NOx from its other sensors, an operating hour ahead. The dates are made up.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: turbine_nox
sources:
  - {file: turbine_emission.csv, time: datetime}
every: h
x: [AT, AH, TIT, TEY, TAT]
"y": NOX
last: "2011-12-23"
train: 2568

horizon: 1
season: 24
scored: 5800  # all but the first 200 forecasts
for_model: {outcome_lags: false}
