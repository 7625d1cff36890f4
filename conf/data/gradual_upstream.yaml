# The linear stages, with a gradual upstream shift on the last rows.
name: gradual_upstream
_target_: srcp.data.synthetic.linear
rows: 1000
train: 500
shift: gradual_upstream
shifted: 200

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: 300
window: 100
frozen: false
