# France's spot price of power from load, a day ahead. Upstream sees the grid's own forecast.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: france_price
sources:
  - {file: time_series_60min_singleindex_filtered.csv, time: utc_timestamp, add_hours: 1}
  - file: spain_energy_market.csv
    time: datetime
    time_format: "%d-%m-%Y %H:%M"
    add_hours: 2  # a day is stamped with its local midnight, in UTC
    long: [name, value]
every: D
x: [FR_load_actual_entsoe_transparency]
"y": Precio mercado SPOT Diario FRA
w: [FR_load_forecast_entsoe_transparency]
first: "2015-01-01"
last: "2018-12-31"
train: 438

horizon: 1
season: 7
scored: 823  # all but the first 200 forecasts
