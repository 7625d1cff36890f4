# @package _global_
data:
  warmup: 101
protocol:
  sr_adaptive:
    test_size: 75
