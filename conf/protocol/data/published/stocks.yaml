# @package _global_
data:
  scale_by: period  # reads the evaluation period's range
  warmup: 11
  for_model:
    target_lag: 1
    embargo: false
protocol:
  sr_adaptive:
    grid: ${linspace:0.3,1,4}
    level: 0.01
    delta: 0.9
  k_i: 0.6
  ocid_scale: 1
