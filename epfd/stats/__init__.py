"""Data loss, margins, intervals and stopping rules, computed from arrays alone."""
