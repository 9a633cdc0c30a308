"""Spreading, despreading and matched filtering: two transforms, or else a matrix product."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcss import _dense, _spreading
from qcss import _validate as check
from qcss._memory import allocate, require_memory
from qcss._parallel import map_spans, spans
from qcss.sets.form import Form
from qcss.sets.source import as_array

if TYPE_CHECKING:
    from qcss.sets.sequence_set import SequenceSet

Array = NDArray[Any]
_ADVICE = "pass fewer blocks at a time, or use a slice of the set"
# Up to this size, a matrix product is quicker than NumPy's FFT for lengths that ours lacks.
_MATRIX_DFT = 64


def _as_reals(array: Array) -> Array:
    return array.view(array.real.dtype)


def _blocks(name: str, value: ArrayLike, tail: tuple[int | None, ...]) -> tuple[Array, Any]:
    """Complex blocks along one leading axis, and the shape that this axis replaces."""
    array = check.numbers(name, value, "biufc")
    batch, found = array.shape[: -len(tail)], array.shape[-len(tail) :]
    if len(found) < len(tail) or any(want not in (None, got) for want, got in zip(tail, found)):
        wanted = ", ".join("T" if size is None else str(size) for size in tail)
        raise ValueError(f"{name} must have shape (..., {wanted}), not {array.shape}")
    single = array.dtype.kind in "fc" and np.finfo(array.dtype).bits <= 32
    blocks = np.require(array, np.complex64 if single else np.complex128, ["C", "A"])
    if not np.isfinite(_as_reals(blocks.reshape(-1))).all():
        check.refuse_where(name, array, ~np.isfinite(array), "finite numbers")
    return blocks.reshape(-1, *found), batch


class _Matrix:
    """H or G of a form, transposed or not, as a product of small matrices or as an FFT."""

    def __init__(self, form: Form, size: int, dtype: Any, transpose: bool, conjugate: bool) -> None:
        tables = list(form.butson)
        self.smooth = not tables and _dense.smooth_size(size) == size
        if not tables and not self.smooth and size <= _MATRIX_DFT:
            tables = [np.outer(np.arange(size), np.arange(size)) % size * (form.q // size)]
        factors = [form.roots[table.T if transpose else table].astype(dtype) for table in tables]
        self.factors = [factor.conj() for factor in factors] if conjugate else factors
        self.size, self.conjugate = size, conjugate

    def apply(self, x: Array, axis: int) -> Array:
        """The product along an axis, which is padded with zeros if it is short."""
        if x.shape[axis] < self.size:
            missing = (*x.shape[:axis], self.size - x.shape[axis], *x.shape[axis + 1 :])
            x = np.concatenate([x, np.zeros(missing, x.dtype)], axis)
        shape, after = x.shape, math.prod(x.shape[axis:])
        if self.smooth:
            lines = np.ascontiguousarray(x).reshape(-1, self.size, after // self.size)
            out = np.empty_like(lines)
            _spreading.dft(_as_reals(lines), not self.conjugate, _as_reals(out))
            return out.reshape(shape)
        if not self.factors:
            y = (
                np.fft.fft(x, axis=axis)
                if self.conjugate
                else np.fft.ifft(x, None, axis, "forward")
            )
            return np.asarray(y, x.dtype)
        for factor in self.factors:
            after //= len(factor)
            if after == 1:
                x = x.reshape(-1, len(factor)) @ factor.T
            else:
                x = factor @ x.reshape(-1, len(factor), after)
        return x.reshape(shape)


class _Fast:
    """The rows of A that a set uses, and its users' places in the grid of (row, m)."""

    def __init__(self, form: Form, codes: range, dtype: Any, adjoint: bool) -> None:
        self.form = form
        self.places: slice | Array = slice(None)
        self.columns = form.columns
        if codes != range(form.shape[0]):
            k, m = np.divmod(as_array(codes), form.cycle)
            used, k = np.unique(k, return_inverse=True)
            self.columns, self.places = form.columns[used], k * form.cycle + m
        self.grid = (len(self.columns), form.cycle)
        self.cost = 16 * (math.prod(self.grid) + form.flock * form.shape[2])
        require_memory("one block", 4 * self.cost, "build single sequences instead")
        self.h = _Matrix(form, form.flock, dtype, transpose=adjoint, conjugate=adjoint)
        self.g = _Matrix(form, form.cycle, dtype, transpose=not adjoint, conjugate=adjoint)
        twist = np.zeros(form.flock, np.int64) if form.twist is None else form.twist
        self.twist = form.roots[twist].astype(dtype)[:, None]
        # BLAS brings its own threads.
        self.workers = 1 if self.h.factors or self.g.factors else None

    def spread(self, symbols: Array) -> Array:
        grid = symbols
        if not isinstance(self.places, slice):
            grid = np.zeros((len(symbols), math.prod(self.grid)), symbols.dtype)
            grid[:, self.places] = symbols
        values = np.ascontiguousarray(self.g.apply(grid.reshape(-1, *self.grid), 2))
        sums = np.zeros((len(symbols), *self.form.shape[1:]), symbols.dtype)
        _spreading.scatter(_as_reals(values), self.columns, _as_reals(sums))
        signal = self.h.apply(sums, 1)
        return signal if self.form.twist is None else signal * self.twist

    def project(self, signal: Array) -> Array:
        """The inner product of each of the signal's columns with each column of u H."""
        return self.h.apply(signal if self.form.twist is None else signal * self.twist.conj(), 1)

    def collect(self, projected: Array, at: Array) -> Array:
        """(blocks, delays, users) from the flat places at[delay, k, t] in each projected block."""
        values = projected.reshape(len(projected), -1).take(at, axis=1, mode="clip")
        return self.g.apply(values, 3).reshape(len(projected), len(at), -1)[..., self.places]


def _chunks(codes: SequenceSet, dtype: Any) -> Iterator[tuple[slice, Array]]:
    count, flock, n = codes.shape
    for part in spans(count, (1 << 21) // (flock * n)):
        yield part, codes[part].chips(dtype)


def _fast(codes: SequenceSet, dtype: Any, adjoint: bool) -> _Fast | None:
    form = codes._source
    return _Fast(form, codes._codes, dtype, adjoint) if isinstance(form, Form) else None


def spread(codes: SequenceSet, symbols: ArrayLike) -> Array:
    count, flock, n = codes.shape
    blocks, batch = _blocks("symbols", symbols, (count,))
    out = allocate("a signal", (len(blocks), flock, n), blocks.dtype, _ADVICE)
    if fast := _fast(codes, blocks.dtype, adjoint=False):

        def run(part: slice) -> None:
            for piece in spans(part.stop - part.start, (1 << 19) // fast.cost):
                out[part][piece] = fast.spread(blocks[part][piece])

        map_spans(run, len(blocks), fast.cost // 4, fast.workers)
    else:
        out[...] = 0
        for part, chips in _chunks(codes, blocks.dtype):
            out += np.tensordot(blocks[:, part], chips, 1)
    return out.reshape(*batch, flock, n)


def _correlate_fast(fast: _Fast, padded: Array, out: Array) -> None:
    """Fill out[block, user, delay] for every place at which a code fits into the signal."""
    delays, (_, flock, n) = np.arange(out.shape[2]), fast.form.shape
    scale = out.real.dtype.type(1 / (flock * n))
    at = fast.columns.astype(np.intp) * padded.shape[2] + np.arange(n)

    def run(part: slice) -> None:
        for piece in spans(part.stop - part.start, (1 << 19) // (fast.cost * len(delays))):
            projected = fast.project(padded[part][piece])
            for some in spans(len(delays), (1 << 22) // fast.cost):
                found = fast.collect(projected, at + delays[some, None, None])
                np.multiply(found.swapaxes(1, 2), scale, out=out[part][piece, :, some])

    map_spans(run, len(padded), fast.cost * len(delays) // 4, fast.workers)


def despread(codes: SequenceSet, signal: ArrayLike) -> Array:
    count, flock, n = codes.shape
    blocks, batch = _blocks("signal", signal, (flock, n))
    out = allocate("symbols", (len(blocks), count), blocks.dtype, _ADVICE)
    if count and (fast := _fast(codes, blocks.dtype, adjoint=True)):
        _correlate_fast(fast, blocks, out[..., None])
    else:
        for part, chips in _chunks(codes, blocks.dtype):
            out[:, part] = np.tensordot(blocks, chips.conj(), ((1, 2), (1, 2))) / (flock * n)
    return out.reshape(*batch, count)


def matched_filter(codes: SequenceSet, signal: ArrayLike) -> Array:
    count, flock, n = codes.shape
    blocks, batch = _blocks("signal", signal, (flock, None))
    delays = blocks.shape[2] + n - 1
    out = allocate("correlations", (len(blocks), count, delays), blocks.dtype, _ADVICE)
    if count and (fast := _fast(codes, blocks.dtype, adjoint=True)):
        _correlate_fast(fast, np.pad(blocks, ((0, 0), (0, 0), (n - 1, n - 1))), out)
    else:
        size = _dense.smooth_size(delays)
        spectra = np.fft.fft(blocks, size).transpose(2, 0, 1) / (flock * n)
        for part in spans(count, (1 << 21) // (size * max(flock, len(blocks)))):
            taps = codes[part].chips(blocks.dtype)[..., ::-1].conj()
            products = spectra @ np.fft.fft(taps, size).transpose(2, 1, 0)
            out[:, part] = np.fft.ifft(products, axis=0)[:delays].transpose(1, 2, 0)
    return out.reshape(*batch, count, delays)
