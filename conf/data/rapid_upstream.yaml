# The linear stages, with a rapid upstream shift on the last rows.
name: rapid_upstream
_target_: srcp.data.synthetic.linear
rows: 1000
train: 500
shift: rapid_upstream
shifted: 200

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: 300
window: 100
frozen: false
