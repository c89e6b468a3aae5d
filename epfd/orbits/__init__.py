"""From element sets to arcs on the telescope's sky."""
