# @package _global_
defaults:
  - /experiment_base
  - _self_

hydra:
  sweeper:
    params:
      alpha: 0.1,0.2,0.3,0.4,0.5

experiment:
  name: figure_calibration
  title: "Figure 13: automobile, last 50 months, across alpha"
  kind: figure
  overrides: [data=automobile, scored=50]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
  columns: 2
  panels:
    - {draw: half_width_by_alpha}
    - {draw: coverage_by_alpha}
