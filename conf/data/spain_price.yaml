# Spain's spot price of power from demand and wind output, a day ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: spain_price
sources:
  - file: spain_energy_market.csv
    time: datetime
    time_format: "%d-%m-%Y %H:%M"
    add_hours: 2  # a day is stamped with its local midnight, in UTC
    long: [name, value]
every: D
x: [Demanda real, Generación programada PBF Eólica]
"y": Precio mercado SPOT Diario ESP
last: "2018-12-31"
train: 547

horizon: 1
season: 7
scored: 1078  # all but the first 200 forecasts
