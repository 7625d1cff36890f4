# @package _global_
protocol:
  sr:
    grid: ${linspace:0.25,1,10}
    level: 0.01
    delta: 0.5
