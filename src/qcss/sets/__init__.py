"""Sequence sets: the type, the one form of every family, design and spreading."""
