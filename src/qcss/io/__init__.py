"""Reading and writing files. `files.py` has the public functions.

Reading goes one way:

    streams.py    opens the file or the pipe
    formats/      tells the format and reads its numbers, as `Contents`; text/ parses all text
    interpret.py  makes a set of them, in the same way for every format:
        margins.py    drops or doubts row numbers, headers and totals
        parts.py      joins real and imaginary parts
        axes.py       decides which axis is which
        meaning.py    decides between phases, chips and angles

Each step tells a `Reading` what it did, and what it had to assume.
"""
