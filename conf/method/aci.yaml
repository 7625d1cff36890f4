# Adaptive conformal inference.
name: aci
_target_: srcp.ACI
alpha: ${alpha}
horizon: ${horizon}
k: ${k}
warmup: ${warmup}
fallback: null
gamma: 0.01
