# @package method
# The published K-means step had no effect.
quantile: linear
c: ${method.alpha}
d: ${excess:${method.alpha},0.1}
clusters: 1
