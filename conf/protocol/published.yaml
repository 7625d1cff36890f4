# The settings behind the paper's numbers. They are all in changes/published.yaml, with reasons.
defaults:
  - shared/published/all
  - _self_

name: published
lacks: [macro, csv]  # data sets that the paper did not use
