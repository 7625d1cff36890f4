"""From a resolved config to results: one run, or a sweep of them."""
