# New York City's COVID-19 admissions from cases, a week ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: nyc_admissions
sources:
  - {file: data-by-day.csv, time: date_of_interest, time_format: "%m/%d/%Y"}
every: D
x: [CASE_COUNT]
"y": HOSPITALIZED_COUNT
last: "2024-12-31"
train: 453

horizon: 7
season: 7
scored: 1115  # all but the first 200 forecasts
retrain: {policy: schedule, every: 28}
for_model: {log: true, changes: true}
