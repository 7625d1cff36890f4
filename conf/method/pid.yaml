# Conformal PID control.
name: pid
_target_: srcp.PID
alpha: ${alpha}
horizon: ${horizon}
k: ${k}
warmup: ${warmup}
fallback: null
lr: 0.1
scorecaster: theta
planned_length: 1000
c_sat: null  # null follows from planned_length
initial_radius: null  # null, here and below: set from the warm-up scores
k_i: null
