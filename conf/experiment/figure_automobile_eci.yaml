# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_automobile_eci
  title: "Figure 11: automobile intervals of ECI"
  kind: figure
  overrides: [data=automobile]
  methods:
    eci: [method=eci]
  columns: 1
  panels:
    - {draw: intervals, each: method}
