# @package _global_
defaults:
  - /experiment_base
  - _self_

hydra:
  sweeper:
    params:
      setting: structural,covariate,iid
      protocol: strict

experiment:
  name: retraining_policies
  title: "When to refit, and what (ours)"
  kind: table
  overrides: ["data=${setting}", method=sr_adaptive, method.fallback=max]
  methods:
    never: [retrain.policy=never]
    schedule: [retrain.policy=schedule]
    both: [retrain.policy=both]
    alarmed: [retrain.policy=alarmed]
  metrics: [interval_score, coverage, fits]
