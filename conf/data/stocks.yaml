# AAPL's close from forecasts of three stocks, six days ahead.
defaults:
  - override /model@_global_.model: nbeats

name: stocks
_target_: srcp.data.stocks.load
files:  # null is the pinned file; give a path to use your own
  AAPL_data: null
  AMZN_data: null
  MSFT_data: null
date_order: null
train: 601
first_target: 631
scale_by: train

alpha: 0.1
horizon: 6
season: 1
k: 100
warmup: 50
scored: 248
window: 100
lead_in: 30
frozen: false

# Settings that the time-series models take from the data set.
for_model:
  differences: plain
  holdout: 270
  ridge: 0.001
  intercept: false
