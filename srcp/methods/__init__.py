"""Interval methods, one rule to a module, and the loop that replays them."""
