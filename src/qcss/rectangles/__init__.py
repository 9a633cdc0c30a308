"""Florentine rectangles: the type, its checks, constructions and search."""
