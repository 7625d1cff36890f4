"""Hydra configs. This file lets them ship inside the wheel."""
