# @package _global_
defaults:
  - /experiment_base
  - _self_

hydra:
  sweeper:
    params:
      seed: 0,1,2,3,4  # of the network: the data is the same for all

seeds: 5

experiment:
  name: table_stocks
  title: "Table 7: stocks"
  kind: table
  paper_runs: null  # one network, so the table gives our range
  label: stocks
  overrides: [data=stocks]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
    eci: [method=eci]
  metrics: [mean_half_width, sd_half_width, min_window_coverage, coverage]
