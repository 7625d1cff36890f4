# N-BEATS upstream, and a regression downstream. Needs the extra `nbeats`.
defaults:
  - shared/series_pair@_here_
  - _self_

name: nbeats
upstream:
  _target_: srcp.models.nbeats.NBeats
  lookback: 24
  stacks: 4
  layers: 4
  width: 128
  dropout: 0.3
  learning_rate: 1.0e-4
  batch_size: 32
  epochs: 100
  relative: true
  seed: ${seed}
