# Error-quantified conformal inference.
name: eci
_target_: srcp.ECI
alpha: ${alpha}
horizon: ${horizon}
k: ${k}
warmup: ${warmup}
fallback: null
lr: 0.1
initial_radius: null  # null, here and below: set from the warm-up scores
slope: null
