# @package method
quantile: linear
