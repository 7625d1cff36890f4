# @package _global_
defaults:
  - /experiment_base
  - _self_

hydra:
  sweeper:
    params:
      setting: iid,structural,structural_late,covariate,linear,nonlinear,ar1,gradual_upstream,rapid_upstream,gradual_downstream,rapid_downstream,automobile,stocks,macro
      protocol: strict

experiment:
  name: leaderboard
  title: "Leaderboard (ours)"
  kind: leaderboard
  overrides: ["data=${setting}", method.fallback=max]
  methods:
    sr_adaptive: [method=sr_adaptive]
    aci: [method=aci]
    pid: [method=pid]
    ocid: [method=ocid]
    dtaci: [method=dtaci]
    eci: [method=eci]
    sr_tracking: [method=sr_tracking]
    sr_tracking blind: [method=sr_tracking, method.use_intermediate=false]
  only_in:
    structural_late: {all: [data=structural, horizon=50, intermediate_horizon=1]}
  steps:  # the methods with steps are the baselines
    sr_adaptive: {key: method.gamma, values: [0.005, 0.01, 0.03, 0.1]}
    aci: {key: method.gamma, values: [0.005, 0.01, 0.03, 0.1]}
    pid: {key: method.lr, values: [0.01, 0.03, 0.1, 0.3]}
    ocid: {key: method.decay, values: [-0.1, 0.0, 0.1, 0.3]}
    dtaci: {key: method.gamma, values: [0.00025, 0.0005, 0.001, 0.002]}
    eci: {key: method.lr, values: [0.01, 0.03, 0.1, 0.3]}
