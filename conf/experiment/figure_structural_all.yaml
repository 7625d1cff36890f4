# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_structural_all
  title: "Figure 9: structural shifts, with DtACI and ECI"
  kind: figure
  overrides: [data=structural]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
    dtaci: [method=dtaci]
    eci: [method=eci]
  columns: 2
  panels:
    - {draw: half_width}
    - {draw: coverage}
