# Online corrections of each stage. Ours, not the paper's.
name: sr_tracking
_target_: srcp.SRTracking
alpha: ${alpha}
horizon: ${horizon}
k: ${k}
warmup: ${warmup}
fallback: null
gamma: 0.005
use_intermediate: true
