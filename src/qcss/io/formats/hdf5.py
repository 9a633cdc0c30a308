"""HDF5 through h5py: MATLAB's .mat version 7.3, Octave's `save -hdf5`, and plain files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from qcss._extras import require
from qcss.io import variables
from qcss.io.contents import Contents, Origin
from qcss.io.formats.record import Format, library_errors
from qcss.io.header import check_declared
from qcss.io.reading import Reading
from qcss.io.variables import Array, Cells, Node, Other

_MAGIC = b"\x89HDF"
_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")
_OCTAVE_NUMBERS = ("matrix", "scalar", "bool")
# Links and references may form cycles.
_MAX_NODES = 1 << 20


def _text(value: Any) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


class _Walker:
    """Turns a file's groups and datasets into a tree of variables."""

    def __init__(self, file: Any) -> None:
        self.h5py = require("h5py", "mat")
        self.file = file
        self.nodes = 0
        marks = ("MATLAB_class", "OCTAVE_NEW_FORMAT")
        # MATLAB and Octave list the axes in reverse.
        self.reverses_axes = file.userblock_size > 0 or any(
            mark in item.attrs for _, item in self.members(file) for mark in marks
        )

    def members(self, group: Any) -> Iterator[tuple[str, Any]]:
        """Without MATLAB's own groups, such as #refs#, and without links to other files."""
        for name in group:
            is_local = isinstance(group.get(name, getlink=True), self.h5py.HardLink)
            if is_local and not name.startswith("#"):
                yield name, group[name]

    def values(self, dataset: Any) -> NDArray[Any]:
        check_declared(dataset.shape, 16)
        if dataset.external or dataset.is_virtual:
            raise ValueError("its data are stored in other files, which qcss does not open")
        with library_errors("HDF5 file"):
            values = np.asarray(dataset[()])
            if values.dtype.names:
                values = values["real"] + 1j * values["imag"]
        return values.T if self.reverses_axes else values

    def array(self, dataset: Any) -> Array:
        shape = dataset.shape[::-1] if self.reverses_axes else dataset.shape
        return Array(shape, lambda: self.values(dataset))

    def sparse(self, height: int, starts: Any, rows: Any, data: Any) -> Array:
        """A matrix stored by columns: where each column starts, and each entry's row and value."""
        shape = (int(height), starts.size - 1)

        def load() -> NDArray[Any]:
            check_declared(shape, 16)
            entries = self.values(data).ravel()
            with library_errors("HDF5 file"):
                bounds = self.values(starts).ravel()
                columns = (
                    np.searchsorted(bounds, np.arange(len(entries), dtype=np.int64), side="right")
                    - 1
                )
                dense = np.zeros(shape, entries.dtype)
                dense[self.values(rows).ravel(), columns] = entries
            return dense

        return Array(shape, load, is_last_resort=True)

    def node(self, item: Any, depth: int) -> Node:
        self.nodes += 1
        if depth > variables.MAX_DEPTH or self.nodes > _MAX_NODES:
            raise ValueError("its groups or cells are too many, or nested too deeply")
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            return self.octave_node(item, depth)
        kind = _text(item.attrs.get("MATLAB_class", ""))
        if item.attrs.get("MATLAB_empty", 0):
            return Other("empty")
        if kind == "char":
            return Other("text", "".join(map(chr, self.values(item).ravel()[:64])))
        if kind and not kind.startswith(("cell", "struct", *_MATLAB_NUMBERS)):
            return Other(f"a MATLAB {kind}")
        if "MATLAB_object_decode" in item.attrs:
            return Other("a MATLAB object")
        if "MATLAB_sparse" in item.attrs:
            if "data" not in item:
                return Other("empty")
            members = dict(self.members(item))
            height = item.attrs["MATLAB_sparse"]
            return self.sparse(height, members["jc"], members["ir"], members["data"])
        if isinstance(item, self.h5py.Group):
            return self.struct(item, depth)
        if self.h5py.check_ref_dtype(item.dtype):
            references = self.values(item)
            items = [self.node(self.file[each], depth + 1) for each in references.ravel("F")]
            return Cells(references.shape, items)
        if item.shape is None or item.dtype.kind not in "biufcV":
            return Other("text, or empty")
        return self.array(item)

    def struct(self, group: Any, depth: int) -> dict[str, Node]:
        return {name: self.node(item, depth + 1) for name, item in self.members(group)}

    def octave_node(self, group: Any, depth: int) -> Node:
        members = dict(self.members(group))
        kind, value = _text(self.values(members["type"]).item()), members["value"]
        if "OCTAVE_EMPTY_MATRIX" in group.attrs:
            return Other("empty")
        if kind.endswith("string"):
            return Other("text", self.values(value).tobytes()[:64].decode("latin-1"))
        if kind.endswith("struct"):
            return self.struct(value, depth)
        if kind == "cell":
            cells = dict(self.members(value))
            shape = tuple(self.values(cells.pop("dims")).ravel().tolist())[::-1]
            names = sorted(cells, key=lambda name: int(name.removeprefix("_")))
            return Cells(shape, [self.node(cells[name], depth + 1) for name in names])
        if kind.startswith("sparse"):
            parts = dict(self.members(value))
            height = self.values(parts["nr"]).item()
            return self.sparse(height, parts["cidx"], parts["ridx"], parts["data"])
        if kind.endswith(_OCTAVE_NUMBERS) and isinstance(value, self.h5py.Dataset):
            return self.array(value)
        return Other(f"an Octave {kind}")


def _read(stream: IO[bytes], reading: Reading) -> list[Contents]:
    h5py = require("h5py", "mat")
    with library_errors("HDF5 file"):
        file = h5py.File(stream, "r")
    with file:
        with library_errors("HDF5 file"):
            walker = _Walker(file)
            tree = walker.struct(file, 0)
        name = ".mat 7.3" if file.userblock_size else "HDF5"
        origin = Origin.MATLAB if walker.reverses_axes else Origin.NUMPY
        return variables.choose(tree, reading, name, origin)


FORMAT = Format(
    name="hdf5",
    suffixes=(".h5", ".hdf5"),
    recognises=lambda start: start.startswith((_MAGIC, b"MATLAB 7.3")) or start[512:516] == _MAGIC,
    read=_read,
)
