"""Transmitter models. Each only gives arcs their flux."""
