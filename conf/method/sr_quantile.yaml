# The sum of one quantile for each stage.
name: sr_quantile
_target_: srcp.SRQuantile
alpha: ${alpha}
horizon: ${horizon}
warmup: null
quantile: conformal
fallback: null
c: null  # null is alpha / 2
d: null
rho: 1.0
