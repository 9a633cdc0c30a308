"""Reading and writing files. `files.py` has the public functions.

Reading goes one way, and loading.py leads it:

    streams.py    opens the file or the pipe
    formats/      tells the format and reads its numbers, as `Contents`; text/ parses all text
    interpret.py  makes a set of them, in the same way for every format:
        margins.py       drops or doubts row numbers, headers and totals, by evidence.py
        parts.py         joins real and imaginary parts
        axes.py          decides which axis is which; fitting.py does if `shape` is given
        padding.py       lengthens short sequences, if `pad` is given
        meaning.py       decides between phases, chips and angles
        plausibility.py  asks whether the result looks wrong

No step drops, joins or replaces a value on its own judgement. It asks `Reading.guess`, which keeps
the record. With `shape`, loading.py reads again with other answers until the set has that shape.
"""
