"""The sky as the telescope has it: the air, the terrain, and where it points."""
