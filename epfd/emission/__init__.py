"""Emission models: the keys of each, and the pfd that it gives at the telescope."""
