# New York City's COVID-19 deaths from admissions, two weeks ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: nyc_deaths
sources:
  - {file: data-by-day.csv, time: date_of_interest, time_format: "%m/%d/%Y"}
every: D
x: [HOSPITALIZED_COUNT]
"y": DEATH_COUNT
last: "2024-12-31"
train: 453

horizon: 14
season: 7
scored: 1115  # all but the first 200 forecasts
for_model: {log: true, changes: true}
