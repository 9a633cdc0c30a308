"""Sets of codes.

A `SequenceSet` is the public face of a `Selection`: some codes of a `Source`. There are three
sources, and all other code asks them through the methods of source.py:

    form.py     Form       a family, computed on demand from small matrices
    stored.py   Patterns   the user's phases
    stored.py   Chips      the user's chips, where they are not roots of unity
"""
