"""A table of many series in, intervals and a diagnosis out."""
