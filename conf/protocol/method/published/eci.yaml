# @package method
warmup: 0
initial_radius: 0.0
lr: 0.01
slope: 1.0
