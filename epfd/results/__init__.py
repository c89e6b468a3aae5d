"""What a stored result means: its summary, its tables and the explanation of a sample."""
