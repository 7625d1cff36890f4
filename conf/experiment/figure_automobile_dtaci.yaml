# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_automobile_dtaci
  title: "Figure 10: automobile intervals of DtACI"
  kind: figure
  overrides: [data=automobile]
  methods:
    dtaci: [method=dtaci]
  columns: 1
  panels:
    - {draw: intervals, each: method}
