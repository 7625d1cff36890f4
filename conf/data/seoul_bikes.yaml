# Bike rentals in Seoul from the weather, 24 hours ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: seoul_bikes
sources:
  - file: SeoulBikeData.csv
    time: Date
    time_format: "%d/%m/%Y"
    hour: Hour
    flags: {Holiday: Holiday}
every: h
x: [Temperature, Humidity, Rainfall(mm)]
"y": Rented_Bike_Count
aux: [Holiday]
train: 2760

horizon: 24
season: 24
scored: 5800  # all but the first 200 forecasts
retrain: {policy: schedule, every: 336}
