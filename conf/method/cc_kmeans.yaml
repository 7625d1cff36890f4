# Cascaded confidence in each K-means cluster of y_hat.
name: cc_kmeans
_target_: srcp.CC
alpha: ${alpha}
horizon: ${horizon}
warmup: null
quantile: conformal
fallback: null
c: null  # null is alpha / 2
d: null
clusters: 5
