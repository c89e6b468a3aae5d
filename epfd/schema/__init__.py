"""How a table of study keys is declared, checked, and tied to the file that it names."""
