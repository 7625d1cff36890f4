# The stream of `structural`, with no shift.
name: iid
_target_: srcp.data.synthetic.stream
rows: 2100
train: 500
shift: null

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: 1300
window: 200
lead_in: 199
frozen: false
