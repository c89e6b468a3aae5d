"""The ITU-R recommendations, each in the modules that bear its number, and what they share."""
