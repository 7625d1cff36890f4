# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_automobile
  title: "Figure 12: automobile"
  kind: figure
  overrides: [data=automobile]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
    dtaci: [method=dtaci]
    eci: [method=eci]
  columns: 2
  panels:
    - {draw: half_width}
    - {draw: coverage}
