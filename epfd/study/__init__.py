"""A checked study that is ready to run, with its sweep points and its warnings."""
