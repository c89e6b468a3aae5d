"""What `import epfd` offers. Every name here is a promise, so there are few."""
