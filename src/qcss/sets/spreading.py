"""Spreading, despreading and matched filtering: two transforms, or else a matrix product."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcss import _dense, _scatter
from qcss import _validate as check
from qcss._parallel import map_spans, spans
from qcss.sets.form import Form
from qcss.sets.source import as_array

if TYPE_CHECKING:
    from qcss.sets.sequence_set import SequenceSet

Array = NDArray[Any]
_ADVICE = "pass fewer blocks at a time, or use a slice of the set"
# Up to this size one matrix product is quicker than an FFT.
_MATRIX_DFT = 96


def _blocks(name: str, value: ArrayLike, tail: tuple[int | None, ...]) -> tuple[Array, Any]:
    """Complex blocks along one leading axis, and the shape that this axis replaces."""
    array = check.numbers(name, value, "biufc")
    batch, found = array.shape[: -len(tail)], array.shape[-len(tail) :]
    if len(found) < len(tail) or any(want not in (None, got) for want, got in zip(tail, found)):
        wanted = ", ".join("T" if size is None else str(size) for size in tail)
        raise ValueError(f"{name} must have shape (..., {wanted}), not {array.shape}")
    single = array.dtype.kind in "fc" and np.finfo(array.dtype).bits <= 32
    blocks = np.require(array, np.complex64 if single else np.complex128, ["C", "A"])
    if not np.isfinite(blocks.reshape(-1).view(blocks.real.dtype)).all():
        check.refuse_where(name, array, ~np.isfinite(array), "finite numbers")
    return blocks.reshape(-1, *found), batch


class _Matrix:
    """H or G of a form, transposed or not, as a product of small matrices or as an FFT."""

    def __init__(self, form: Form, size: int, dtype: Any, transpose: bool, conjugate: bool) -> None:
        tables = list(form.butson)
        if not tables and size <= _MATRIX_DFT:
            tables = [np.outer(np.arange(size), np.arange(size)) % size * (form.q // size)]
        factors = [form.roots[table.T if transpose else table].astype(dtype) for table in tables]
        self.factors = [factor.conj() for factor in factors] if conjugate else factors
        self.size, self.conjugate = size, conjugate

    def apply(self, x: Array, axis: int) -> Array:
        """The product along an axis, which is padded with zeros if it is short."""
        if not self.factors:
            fft, norm = (np.fft.fft, "backward") if self.conjugate else (np.fft.ifft, "forward")
            return np.asarray(fft(x, self.size, axis, norm), x.dtype)  # type: ignore[arg-type]
        if x.shape[axis] < self.size:
            x = np.concatenate([x, np.zeros_like(x.take([0], axis))], axis)
        shape, after = x.shape, math.prod(x.shape[axis:])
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
        check.require_memory("one block", 4 * self.cost, "build single sequences instead")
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
        _scatter.scatter(values.view(sums.real.dtype), self.columns, sums.view(sums.real.dtype))
        signal = self.h.apply(sums, 1)
        return signal if self.form.twist is None else signal * self.twist

    def project(self, signal: Array) -> Array:
        """The inner product of each of the signal's columns with each column of u H."""
        return self.h.apply(signal if self.form.twist is None else signal * self.twist.conj(), 1)

    def collect(self, projected: Array, delays: Array) -> Array:
        """Every user's inner product at the given delays, as (blocks, delays, users)."""
        blocks, _, width = projected.shape
        at = self.columns.astype(np.intp) * width + np.arange(self.form.shape[2])
        values = projected.reshape(blocks, -1).take(at + delays[:, None, None], axis=1)
        return self.g.apply(values, 3).reshape(blocks, len(delays), -1)[..., self.places]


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
    out = check.allocate("a signal", (len(blocks), flock, n), blocks.dtype, _ADVICE)
    if fast := _fast(codes, blocks.dtype, adjoint=False):

        def run(part: slice) -> None:
            for piece in spans(part.stop - part.start, (1 << 19) // fast.cost):
                out[part][piece] = fast.spread(blocks[part][piece])

        map_spans(run, len(blocks), fast.cost, fast.workers)
    else:
        out[...] = 0
        for part, chips in _chunks(codes, blocks.dtype):
            out += np.tensordot(blocks[:, part], chips, 1)
    return out.reshape(*batch, flock, n)


def _correlate_fast(fast: _Fast, padded: Array, out: Array) -> None:
    """Fill out[block, user, delay] for every place at which a code fits into the signal."""
    delays, (_, flock, n) = np.arange(out.shape[2]), fast.form.shape
    scale = out.real.dtype.type(1 / (flock * n))

    def run(part: slice) -> None:
        for piece in spans(part.stop - part.start, (1 << 19) // (fast.cost * len(delays))):
            projected = fast.project(padded[part][piece] * scale)
            for some in spans(len(delays), (1 << 22) // fast.cost):
                out[part][piece, :, some] = fast.collect(projected, delays[some]).swapaxes(1, 2)

    map_spans(run, len(padded), fast.cost * len(delays), fast.workers)


def despread(codes: SequenceSet, signal: ArrayLike) -> Array:
    count, flock, n = codes.shape
    blocks, batch = _blocks("signal", signal, (flock, n))
    out = check.allocate("symbols", (len(blocks), count), blocks.dtype, _ADVICE)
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
    out = check.allocate("correlations", (len(blocks), count, delays), blocks.dtype, _ADVICE)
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
