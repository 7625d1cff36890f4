# An online model of the error, with nothing to tune. Ours, not the paper's.
name: auto
_target_: srcp.Auto
alpha: ${alpha}
horizon: ${horizon}
warmup: null
fallback: null
season: ${oc.select:data.season,1}
use_intermediate: true
