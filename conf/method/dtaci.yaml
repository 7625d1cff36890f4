# Dynamically tuned ACI.
name: dtaci
_target_: srcp.DtACI
alpha: ${alpha}
horizon: ${horizon}
k: ${k}
warmup: ${warmup}
fallback: null
gamma: 0.001
eta: null
sigma: 0.001
