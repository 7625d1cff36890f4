# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_stocks
  title: "Figure 8: stocks"
  kind: figure
  overrides: [data=stocks]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
    eci: [method=eci]
  columns: 2
  panels:
    - {draw: half_width}
    - {draw: coverage}
