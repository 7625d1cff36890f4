# Weighted split conformal prediction.
name: wsc
_target_: srcp.WSC
alpha: ${alpha}
horizon: ${horizon}
warmup: null
quantile: conformal
fallback: null
rho: 0.99
