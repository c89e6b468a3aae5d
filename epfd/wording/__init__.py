"""The sentences of a summary, which the terminal, notebooks, plots and the report share."""
