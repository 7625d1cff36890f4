# @package _global_
defaults:
  - /experiment_base
  - _self_

hydra:
  sweeper:
    params:
      setting: gradual_upstream,rapid_upstream
      alpha: 0.1,0.13,0.15,0.2,0.3

experiment:
  name: figure_tradeoff_upstream
  title: "Figure 6: coverage against half-width, upstream shifts"
  kind: figure
  overrides: ["data=${setting}"]
  methods:
    sr: [method=sr]
    sr tau=0.05: [method=sr, method.tau=0.05]
    sc: [method=sc]
    wsc: [method=wsc]
    cc: [method=cc]
  columns: 2
  panels:
    - {draw: tradeoff, each: setting}
