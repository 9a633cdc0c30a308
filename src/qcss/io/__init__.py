"""Reading and writing sets and rectangles, one module a format."""
