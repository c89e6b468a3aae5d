"""Element files: reading, writing, selecting from and downloading them."""
