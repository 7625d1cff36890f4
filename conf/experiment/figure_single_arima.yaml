# @package _global_
defaults:
  - /experiment_base
  - _self_

experiment:
  name: figure_single_arima
  title: "Figure 23: single-stage ARIMA, automobile"
  kind: figure
  overrides: [data=automobile, model=single_arima]
  methods:
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
    eci: [method=eci]
    dtaci: [method=dtaci]
  columns: 2
  panels:
    - {draw: half_width}
    - {draw: coverage}
    - {draw: intervals, each: method}
