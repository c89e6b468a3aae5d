"""The study file: its keys, their checking, and the study that they describe."""
