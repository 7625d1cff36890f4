# @package _global_
protocol:
  sr:
    grid: ${linspace:0.3,1,10}
    level: 0.06
    delta: 0.1
