# @package method
fallback: max
