# Ozone in Valencia from NO2 and wind speed, a day ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: valencia_ozone
sources:
  - {file: air_quality_valencia.csv, time: datetime}
every: D
x: [no2, veloc.]
"y": o3
train: 456

horizon: 1
season: 7
scored: 1170  # all but the first 200 forecasts
