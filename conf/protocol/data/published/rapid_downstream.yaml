# @package _global_
protocol:
  sr:
    grid: ${linspace:0.1,1,8}
    level: 0.01
    delta: 0.1
    overlap: true
  rho: 0.999
