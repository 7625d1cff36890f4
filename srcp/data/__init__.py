"""Data sets: simulated, downloaded, or the user's own."""
