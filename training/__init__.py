"""Remakes the weights of the learned prior. `scripts/train` runs it."""
