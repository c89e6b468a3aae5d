"""Reports for people to read: text for the terminal, and the HTML page."""
