# @package _global_
defaults:
  - /experiment_base
  - _self_

hydra:
  sweeper:
    params:
      setting: 0.01,0.05,0.1

experiment:
  name: figure_gamma_structural
  title: "Figure 14: the step gamma, structural shifts"
  kind: figure
  label: gamma=${setting}
  overrides: [data=structural]
  methods:
    sr_adaptive: [method=sr_adaptive, "method.gamma=${setting}"]
    aci: [method=aci, "method.gamma=${setting}"]
    pid: [method=pid, "method.lr=${setting}"]
    ocid: [method=ocid]
  columns: 3
  panels:
    - {draw: coverage, each: setting}
