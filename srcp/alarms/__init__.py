"""Alarms that say which stage broke, and when."""
