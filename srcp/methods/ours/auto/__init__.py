"""Auto: an online model of the error's centre, scale and skew, under a tracker of misses."""

from srcp.methods.ours.auto.method import Auto

__all__ = ["Auto"]
