"""Gain patterns, and their preparation for the kernels."""
