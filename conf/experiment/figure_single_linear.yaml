# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_single_linear
  title: "Figure 21: single-stage least squares, structural shifts"
  kind: figure
  overrides: [data=structural, model=single_linear]
  methods:
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
  columns: 2
  panels:
    - {draw: half_width}
    - {draw: coverage}
