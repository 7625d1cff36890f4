# @package _global_
protocol:
  sr:
    grid: ${linspace:0.2,1,8}
    level: 0.01
    delta: 0.3
    overlap: true
  rho: 0.999
