# Independent rows through two linear stages.
name: linear
_target_: srcp.data.synthetic.linear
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
