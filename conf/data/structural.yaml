# Upstream shifts on rows 900-1299, and downstream from row 1700 on.
name: structural
_target_: srcp.data.synthetic.stream
rows: 2100
train: 500
shift: structural

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: 1300
window: 200
lead_in: 199
frozen: false
