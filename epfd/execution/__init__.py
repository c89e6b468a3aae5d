"""Running studies: planning, resuming and merging, on local or Dask workers."""
