# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_automobile_intervals
  title: "Figure 4: automobile intervals"
  kind: figure
  overrides: [data=automobile]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
  columns: 2
  panels:
    - {draw: intervals, each: method}
