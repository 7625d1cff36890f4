# The input w shifts on rows 900-1299 and from row 1700 on; both stages stay as they are.
name: covariate
_target_: srcp.data.synthetic.stream
rows: 2100
train: 500
shift: covariate

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: 1300
window: 200
lead_in: 199
frozen: false
