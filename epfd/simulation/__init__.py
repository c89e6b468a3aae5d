"""The Monte Carlo method: one window, one trial, batches of trials, and where they run."""
