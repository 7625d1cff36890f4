# @package _global_
protocol:
  sr:
    grid: ${linspace:0.25,1,10}
    level: 0.02
    delta: 0.1
    overlap: true
  rho: 0.999
