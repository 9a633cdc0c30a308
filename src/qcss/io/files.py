"""`save`, `load` and `load_rectangle`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from qcss import _validate as check
from qcss._assumptions import AssumptionError, warn
from qcss._parallel import progress_bar
from qcss.io import atomic, formats, interpret, margins, streams
from qcss.io.contents import Contents
from qcss.io.formats import delimited, raw
from qcss.io.formats.record import Format
from qcss.io.header import MAX_VALUES
from qcss.io.payload import Payload
from qcss.io.reading import Options, Reading
from qcss.io.streams import PathLike
from qcss.rectangles.rectangle import Rectangle, symbols
from qcss.sets.sequence_set import Code, SequenceSet, as_set


def _kind(item: SequenceSet | Rectangle, values: str | None, chosen: Format) -> str:
    if isinstance(item, Rectangle):
        kinds = ["rectangle"]
    elif item.q is None or chosen is raw.FORMAT:
        kinds = ["chips"]
    else:
        kinds = ["phases", "chips"]
    return kinds[0] if values is None else check.choice("values", values, kinds)


class Saving:
    """A save whose arguments, size and place have been checked, so that it can wait its turn."""

    def __init__(
        self,
        path: PathLike,
        s: SequenceSet | Code | Rectangle,
        values: str | None = None,
        format: str | None = None,
        name: str | None = None,
        *,
        bare: bool = False,
    ) -> None:
        self.path, self.format = path, formats.for_writing(path, format)
        if not isinstance(s, (SequenceSet, Code, Rectangle)):
            raise TypeError(f"s must be a SequenceSet, Code or Rectangle, not {type(s).__name__}")
        item = s if isinstance(s, Rectangle) else as_set(s)
        bare = check.flag("bare", bare)
        if bare and self.format not in (delimited.CSV, delimited.TSV, delimited.TXT):
            raise ValueError(f"bare applies to csv, tsv and txt, not to {self.format.name}")
        if name is None:
            name = "codes" if path == "-" else Path(path).stem
        self.payload = Payload(item, _kind(item, values, self.format), name, bare)
        if self.payload.size > MAX_VALUES:
            raise check.TooLargeError(
                f"a file holds at most {MAX_VALUES:,} values, not the {self.payload.size:,} of "
                f"shape {item.shape}; save a slice, or s.rectangle, from which the set is rebuilt "
                "lazily"
            )
        atomic.check_place(path, self.format.check(self.payload))

    def __str__(self) -> str:
        """What is written."""
        item, kind = self.payload.item, self.payload.header.kind
        if isinstance(item, Rectangle):
            return f"a {item.shape[0]} x {item.shape[1]} rectangle, as {self.format.name}"
        alphabet = f" modulo {item.q}" if kind == "phases" else ""
        return f"{kind}{alphabet} of shape (K, M, N) = {item.shape}, as {self.format.name}"

    def write(self, progress: bool = False) -> None:
        assert self.format.write is not None
        with (
            atomic.writing(self.path) as stream,
            progress_bar(progress, self.payload.size, "save") as self.payload.advance,
        ):
            self.format.write(stream, self.payload)


def save(
    path: PathLike,
    s: SequenceSet | Code | Rectangle,
    values: str | None = None,
    format: str | None = None,
    name: str | None = None,
    *,
    bare: bool = False,
    progress: bool = False,
) -> None:
    """Write a set or a rectangle to a file. An old file is replaced only once the new one is whole.

    Parameters
    ----------
    path : str or path-like
        The file, or "-" for standard output.
    s : SequenceSet, Code or Rectangle
        What to write. A lazy set is written in pieces.
    values : {"phases", "chips"}, optional
        By default phases, if the set has them.
    format : str, optional
        npz, npy, json, csv, tsv, txt, mat, h (a C header) or cf32 (raw complex64). By default,
        the path's extension.
    name : str, optional
        The prefix of a C header's identifiers. By default, the file's name.
    bare : bool, default False
        Write text without comments and blank lines, for readers such as Octave's csvread.
    progress : bool, default False
        Show a progress bar if the work lasts.

    Raises
    ------
    ValueError
        If the format is unknown, or cannot hold these values.
    TooLargeError
        If the set has more values than the format allows.
    OSError
        If the file cannot be written. The old file is then unchanged.

    Examples
    --------
    >>> qcss.save("codes.npz", qcss.florentine_qcss(6))
    >>> qcss.load("codes.npz") == qcss.florentine_qcss(6)
    True
    """
    Saving(path, s, values, format, name, bare=bare).write(check.flag("progress", progress))


@contextlib.contextmanager
def _errors_named(label: str, reading: Reading) -> Iterator[None]:
    """Start each error with the file's name, and end it with the doubts that may explain it."""
    try:
        yield
    except (ValueError, check.ArgumentTypeError) as error:
        kind = check.TooLargeError if isinstance(error, MemoryError) else ValueError
        doubts = "".join(f". Note that {text}" for text in reading.assumptions)
        raise kind(f"{label}: {error}{doubts}") from None


def _read(path: PathLike, reading: Reading) -> list[Contents]:
    with streams.opened(path) as stream:
        chosen = formats.for_reading(path, stream.read(formats.START_BYTES), reading.options)
        stream.seek(0)
        return chosen.read(stream, reading)


def _say_assumptions(label: str, reading: Reading) -> None:
    if reading.options.strict and reading.assumptions:
        raise AssumptionError(f"{label}: {'. Also, '.join(reading.assumptions)}")
    for text in reading.assumptions:
        warn(f"{label}: {text}")


def load_any(
    paths: PathLike | Sequence[PathLike], options: Options, *, rectangles: bool
) -> SequenceSet | Rectangle:
    """As `load`. With `rectangles`, a rectangle that qcss saved comes back too."""
    listed: list[Any] = list(paths) if isinstance(paths, (list, tuple)) else [paths]
    if not listed:
        raise ValueError("path must name at least one file")
    labels = [streams.label_of(path) for path in listed]
    reading, parts = Reading(options), []
    for path, label in zip(listed, labels):
        with _errors_named(label, reading):
            found = _read(path, reading)
            is_joined = len(listed) > 1 or len(found) > 1
            header = found[0].header
            if rectangles and not is_joined and header and header.kind == "rectangle":
                return Rectangle(_table(found), label)
            parts += [interpret.part_of(contents, reading, is_joined) for contents in found]
    label = " + ".join(labels)
    with _errors_named(label, reading):
        codes = interpret.to_set(parts, label, reading)
    _say_assumptions(label, reading)
    return codes


def load(
    path: PathLike | Sequence[PathLike],
    q: int | None = None,
    flock: int | None = None,
    layout: str | None = None,
    variable: str | Sequence[str] | None = None,
    values: str | None = None,
    *,
    strict: bool = False,
    length: int | None = None,
    skip_rows: int | None = None,
    skip_columns: int | None = None,
) -> SequenceSet:
    """Read a set from a file: NumPy, MATLAB, Octave, HDF5, Excel, JSON, text or raw samples.

    A file that qcss wrote with a header needs no option. Other files can leave things open. Then
    qcss either asks for an option in an error, or assumes the likeliest reading and warns.

    Parameters
    ----------
    path : str, path-like, or list of them
        The file, or "-" for standard input. The sequences of several files are joined in order.
    q : int, optional
        The alphabet of phases. For chips, an alphabet to which they are snapped.
    flock : int, optional
        The number of sequences in a code: 1 for a family of single sequences.
    layout : str, optional
        Where the sequences are: "rows", "columns", or an order of three axes such as "MNK".
    variable : str or list of str, optional
        The array or sheet to read, such as "results.codes". Several are joined in order.
    values : {"phases", "chips", "radians", "degrees", "hex", "iq"}, optional
        What the numbers are. With "iq", neighbouring columns are real and imaginary parts.
    strict : bool, default False
        Raise an error in place of each warning. Use this in tests.
    length : int, optional
        The number of chips in a sequence. It cuts a stream, and drops the padding of
        hexadecimal codes.
    skip_rows, skip_columns : int, optional
        How many leading ones are not data, labels included. 0 says that there are none.

    Returns
    -------
    SequenceSet
        Its `construction` says how the file was read.

    Raises
    ------
    ValueError
        If the file is damaged, or cannot be read without an option, which the message names.
    OSError
        If the file cannot be opened.
    ImportError
        If the format needs an extra that is not installed.

    Warns
    -----
    AssumptionWarning
        If an assumption changes the answer. The message names the option that settles it.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("pair.txt").write_text("++\\n+-\\n")
    >>> qcss.verify(qcss.load("pair.txt", flock=2, strict=True)).is_perfect
    True
    """
    options = Options.checked(
        q=q,
        flock=flock,
        layout=layout,
        variable=variable,
        values=values,
        length=length,
        skip_rows=skip_rows,
        skip_columns=skip_columns,
        strict=strict,
    )
    loaded = load_any(path, options, rectangles=False)
    assert isinstance(loaded, SequenceSet)
    return loaded


def _table(found: list[Contents]) -> NDArray[Any]:
    """The contents as zero-based rows, whose symbols may yet be out of range."""
    contents = found[0]
    header, values = contents.header, contents.values
    if header and header.kind != "rectangle":
        raise ValueError("it holds a set, not a rectangle; use load, or qcss verify")
    if header:
        values = header.shaped(values)
    elif values.ndim == 1:
        values = values[None]
    elif values.ndim == 2 and margins.is_named_as_labels(contents):
        values = values[:, 1:]
    return symbols(values, "its table")


def load_table(path: PathLike, variable: str | None) -> tuple[NDArray[Any], str]:
    """A rectangle's rows, even if they are no permutations, and how they were read."""
    if variable is not None and not isinstance(variable, str):
        raise TypeError(f"variable must be one name, not {variable!r:.60}")
    reading = Reading(Options(variables=(variable,) if variable else (), usual_variable="rows"))
    label = streams.label_of(path)
    with _errors_named(label, reading):
        rows = _table(_read(path, reading))
    _say_assumptions(label, reading)
    return rows, f"{label}: {'; '.join(reading.notes)}"


def load_rectangle(path: PathLike, variable: str | None = None) -> Rectangle:
    """Read a rectangle from any format that `load` reads.

    Parameters
    ----------
    path : str or path-like
        The file, or "-" for standard input. Its symbols may count from 0 or from 1.
    variable : str, optional
        The array to read. Among several, the default is the one named "rows".

    Returns
    -------
    Rectangle
        It has not been tested for being Florentine.

    Raises
    ------
    ValueError
        If the file is damaged, or holds no table of symbols.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("rows.txt").write_text("1 2 3\\n1 3 2\\n")
    >>> qcss.load_rectangle("rows.txt").tolist()
    [[0, 1, 2], [0, 2, 1]]
    """
    return Rectangle(*load_table(path, variable))
