# Cascaded confidence.
name: cc
_target_: srcp.CC
alpha: ${alpha}
horizon: ${horizon}
warmup: null
quantile: conformal
fallback: null
c: null  # null is alpha / 2
d: null
clusters: 1
