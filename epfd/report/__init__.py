"""Results in words and in tables, and the progress of a run."""
