# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_frozen_levels
  title: "Figure 19: c and d frozen at 0.01"
  kind: figure
  overrides: [data=structural]
  methods:
    sr_adaptive: [method=sr_adaptive]
    sr_adaptive frozen: [method=sr_adaptive, method.eta=0, method.c=0.01, method.d=0.01]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
  columns: 2
  panels:
    - {draw: half_width}
    - {draw: coverage}
