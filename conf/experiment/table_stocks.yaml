# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: table_stocks
  title: "Table 7: stocks"
  kind: table
  label: stocks
  overrides: [data=stocks]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
    eci: [method=eci]
  metrics: [mean_half_width, sd_half_width, min_window_coverage, coverage]
