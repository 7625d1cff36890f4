# France's mean load from temperature, a week ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: france_load
sources:
  - {file: time_series_60min_singleindex_filtered.csv, time: utc_timestamp, add_hours: 1}
  - {file: weather_data_filtered.csv, time: utc_timestamp, add_hours: 1}
every: D
x: [FR_temperature]
"y": FR_load_actual_entsoe_transparency
first: "2015-01-01"
last: "2019-12-31"
train: 547

horizon: 7
season: 7
scored: 1079  # all but the first 200 forecasts
