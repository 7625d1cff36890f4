"""Which stage carries the error, which one broke, and when."""
