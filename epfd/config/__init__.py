"""The tables of a study file, and reading TOML into them."""
