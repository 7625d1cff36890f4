# Used-car prices from five supply-chain indicators, six months ahead.
defaults:
  - override /model@_global_.model: var

name: automobile
_target_: srcp.data.automobile.load
files:  # null is the pinned file; give a path to use your own
  WPU101707: null
  CUSR0000SETA02: null
  PCU33443344: null
  AUINSA: null
  PCECC96: null
  manheim: null
date_order: null
first_target: "2008-06-01"
last_target: "2023-06-01"
quarterly: carry

alpha: 0.2
horizon: 6
season: 12
k: 40
warmup: 24
scored: 121
window: 40
lead_in: 34
frozen: false

# Settings that the time-series models take from the data set.
for_model:
  trend: ctt
  differences: log
  apart: [PCECC96]
