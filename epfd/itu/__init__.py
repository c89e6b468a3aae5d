"""The ITU-R recommendations, one module each."""
