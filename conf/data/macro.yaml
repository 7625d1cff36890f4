# The change in US unemployment from growth forecasts, a quarter ahead. Needs no download.
defaults:
  - override /model@_global_.model: var

name: macro
_target_: srcp.data.macro.load
first_target: 52  # 1972 Q2

alpha: 0.2
horizon: 1
season: 4
k: 40
warmup: 24
scored: 110
window: 40
frozen: false
