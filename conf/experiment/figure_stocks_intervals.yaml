# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_stocks_intervals
  title: "Figure 7: stock intervals"
  kind: figure
  overrides: [data=stocks]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
    dtaci: [method=dtaci]
    eci: [method=eci]
  columns: 2
  panels:
    - {draw: intervals, each: method}
