# @package method
warmup: 0
initial_radius: 0.0
scale: ${protocol.ocid_scale}
