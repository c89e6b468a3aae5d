"""The Monte Carlo computation: trials go in, and EPFD samples come out."""
