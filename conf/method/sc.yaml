# Split conformal prediction.
name: sc
_target_: srcp.SC
alpha: ${alpha}
horizon: ${horizon}
warmup: null
quantile: conformal
fallback: null
