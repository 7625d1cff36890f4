# What the real pipelines share.
_target_: srcp.data.pipelines.load
w: []  # known ahead, for upstream
aux: []  # known ahead, for downstream
first: null
last: null

alpha: 0.1
k: 100
warmup: null
window: 100
frozen: false
retrain: {rows: all}  # a few recent rows cannot fit so many features
