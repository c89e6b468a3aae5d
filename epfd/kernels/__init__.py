"""Numba kernels. They see floats and arrays only: no files, no settings, no units library."""
