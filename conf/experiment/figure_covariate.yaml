# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_covariate
  title: "Figure 20: covariate shifts"
  kind: figure
  overrides: [data=covariate]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
  columns: 2
  panels:
    - {draw: half_width}
    - {draw: coverage}
