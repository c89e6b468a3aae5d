"""What `import epfd` offers. Only the names in its `__all__` are a promise."""
