# @package _global_
defaults:
  - /experiment_base
  - _self_

hydra:
  sweeper:
    params:
      setting: automobile,stocks

experiment:
  name: figure_weights_real
  title: "Figure 18: weights on real data"
  kind: figure
  overrides: ["data=${setting}"]
  methods:
    sr_adaptive: [method=sr_adaptive]
  columns: 2
  panels:
    - {draw: weights, each: setting}
