# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_weights
  title: "Figure 17: weights and ratios, structural shifts"
  kind: figure
  overrides: [data=structural]
  methods:
    sr_adaptive: [method=sr_adaptive]
  columns: 2
  panels:
    - {draw: weights}
    - {draw: ratios}
