# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_components
  title: "Figure 16: the components' quantiles, structural shifts"
  kind: figure
  overrides: [data=structural]
  methods:
    sr_adaptive: [method=sr_adaptive]
  columns: 1
  panels:
    - {draw: quantiles}
