# An autocorrelated input through two linear stages.
name: ar1
_target_: srcp.data.synthetic.ar1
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
