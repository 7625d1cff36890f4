# @package method
warmup: 0
initial_radius: 0.0
lr: 0.01
k_i: ${protocol.k_i}
c_sat: ${protocol.c_sat}
