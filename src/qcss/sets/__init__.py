"""Sets of codes.

A `SequenceSet` is the public face of a `Selection`: some codes of a `Source`. All other code asks
the sources through the methods of source.py:

    form.py     Form       a family, computed on demand from small matrices
    stored.py   PhaseArray the user's phases
    stored.py   Patterns   the same for large arrays, with repeated patterns held once
    stored.py   Chips      the user's chips, where they are not roots of unity
    complementary/         perfect sets and zero zones, computed on demand from a plan

family_table.py has a record for each family, and design.py ranks what the families offer.
"""
