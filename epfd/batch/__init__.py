"""Turning studies into result files: resuming, extending, sweeping, sharding and merging."""
