# The linear stages, with a gradual downstream shift on the last rows.
name: gradual_downstream
_target_: srcp.data.synthetic.linear
rows: 1000
train: 500
shift: gradual_downstream
shifted: 200

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: 300
window: 100
frozen: false
