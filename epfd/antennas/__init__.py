"""Antenna patterns: the keys and the formula of each, and their tables for the kernels."""
