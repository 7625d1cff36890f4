# Online conformal prediction with decaying steps.
name: ocid
_target_: srcp.OCID
alpha: ${alpha}
horizon: ${horizon}
k: ${k}
warmup: ${warmup}
fallback: null
decay: 0.1
interleaved: false  # true: step from the radius issued for the row just resolved
initial_radius: null  # null, here and below: set from the warm-up scores
scale: null
