# @package _global_
data:
  quarterly: interpolate  # reads the next quarter
  k: 36
  warmup: 25
  for_model:
    indicator_lag: 1
protocol:
  sr_adaptive:
    grid: ${linspace:0,1,8}
    level: 0.01
    delta: 0.101
  c_sat: 0.520
  ocid_scale: 1000
