# @package _global_
defaults:
  - /experiment_base
  - _self_

hydra:
  sweeper:
    params:
      setting: linear,gradual_downstream,rapid_downstream
      alpha: 0.1,0.13,0.15,0.2,0.3

experiment:
  name: figure_tradeoff
  title: "Figure 2: coverage against half-width"
  kind: figure
  overrides: ["data=${setting}"]
  methods:
    sr: [method=sr]
    sr tau=0.05: [method=sr, method.tau=0.05]
    sc: [method=sc]
    wsc: [method=wsc]
  columns: 3
  panels:
    - {draw: tradeoff, each: setting}
