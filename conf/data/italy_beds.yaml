# Italy's hospital beds in use for COVID-19 from cases, a week ahead.
defaults:
  - shared/pipeline@_here_
  - _self_
  - override /model@_global_.model: lagged

name: italy_beds
sources:
  - {file: dpc-covid19-ita-andamento-nazionale.csv, time: data}
every: D
x: [nuovi_positivi]
"y": totale_ospedalizzati
last: "2023-12-31"
train: 422

horizon: 7
season: 7
scored: 785  # all but the first 200 forecasts
for_model: {log: true, changes: true}
