"""The sky above the telescope: its cells, the pointings, the atmosphere and the terrain."""
