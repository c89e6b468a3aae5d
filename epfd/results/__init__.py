"""Stored results and checkpoints, and the statistics drawn from them."""
