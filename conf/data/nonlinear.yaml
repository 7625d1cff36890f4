# A diagnosis upstream, and its cost downstream.
defaults:
  - override /model@_global_.model: logistic_xgboost

name: nonlinear
_target_: srcp.data.synthetic.nonlinear
rows: 5000
train: 3000

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: 1000
window: 200
frozen: true  # non-adaptive methods learn nothing from the scored rows
