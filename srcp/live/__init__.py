"""Carry a method from one process to the next."""
