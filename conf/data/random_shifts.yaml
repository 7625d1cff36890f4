# The shifts of `structural`, at rows that each seed draws, so that no schedule falls on them.
name: random_shifts
_target_: srcp.data.synthetic.random_shifts
rows: 2100
train: 500
quiet: 800  # rows before any shift
size: 1.0

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: 1300
window: 200
lead_in: 199
frozen: false
