# @package method
quantile: linear
c: ${method.alpha}
d: ${excess:${method.alpha},0.1}
