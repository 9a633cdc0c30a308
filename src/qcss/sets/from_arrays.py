"""From the arrays that users pass to a source of codes."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcss import _core
from qcss import _validate as check
from qcss._assumptions import warn
from qcss._memory import allocate, require_memory
from qcss._native import patterns as kernels
from qcss._parallel import map_spans
from qcss.sets import recognition
from qcss.sets.stored import Chips, Patterns

MAX_LENGTH = 1 << 22
MAX_CHIPS = 1 << 27
_IN_PARTS = "verify it in parts"


def check_flock(flock: int | None, shape: tuple[int, ...]) -> None:
    """A `flock` given with a whole set must agree with it."""
    if flock is not None and check.integer("flock", flock, 1) != shape[1]:
        raise ValueError(f"flock must be the M of (K, M, N) = {shape}, not {flock}")


def three_axes(name: str, array: NDArray[Any], flock: int | None) -> NDArray[Any]:
    """A view as (K, M, N) of a set, of one sequence, or of sequences in rows, `flock` to a code."""
    if array.ndim == 1 or (array.ndim == 2 and flock is not None):
        flock = 1 if flock is None else check.integer("flock", flock, 1)
        count = array.size // array.shape[-1]
        if count % flock:
            raise ValueError(f"flock must divide the number of sequences, {count}, not be {flock}")
        array = array.reshape(-1, flock, array.shape[-1])
    if array.ndim != 3:
        raise ValueError(
            f"{name} must have shape (K, M, N), not {array.shape}; for a table with a sequence in "
            "each row give flock=, the number of sequences in a code"
        )
    check_flock(flock, array.shape)
    check.integer(f"the length N of {name}", array.shape[2], high=MAX_LENGTH)
    check.integer(f"the size M x N of a code in {name}", array[0].size, high=MAX_CHIPS)
    return array


def reduced(name: str, array: NDArray[Any], q: int) -> NDArray[Any]:
    """Whole numbers modulo q, in C order and the smallest type; no copy if they already are."""
    dtype = check.unsigned_type(q)
    if array.dtype.kind in "iu" and array.dtype.isnative and array.itemsize == dtype.itemsize:
        view = array.view(dtype)
        limit = min(q, np.iinfo(array.dtype).max + 1)
        if view.flags.c_contiguous and view.flags.aligned:
            tops = map_spans(lambda part: view[part].max(), len(view), view[0].nbytes // 4)
            if max(tops) < limit:
                return view
    out = allocate(name, array.shape, dtype, _IN_PARTS)

    def convert(part: slice) -> None:
        try:
            values = check.whole(name, array[part])
        except ValueError:
            check.whole(name, array[: part.stop])  # the same error, with its true index
            raise
        if values.min() < 0 or values.max() >= q:
            values = values.astype(np.uint64 if values.dtype.kind == "u" else np.int64)
            values %= values.dtype.type(q)
        out[part] = values

    map_spans(convert, len(array), 8 * array[0].size)
    return out


def patterns_of(array: NDArray[Any], q: int) -> Patterns:
    """The source of a (K, M, N) array of whole numbers."""
    phases = reduced("phases", array, q)
    count, code_bytes = len(phases), phases[0].nbytes
    hashes, is_same = np.empty(count, np.uint64), np.ones(count, np.uint8)

    def hash_some(part: slice) -> None:
        kernels.hash_patterns(phases[part], q, hashes[part])

    def copies(chosen: NDArray[np.int64]) -> NDArray[Any]:
        out = allocate("a copy", (len(chosen), *phases.shape[1:]), phases.dtype, _IN_PARTS)
        map_spans(
            lambda part: kernels.fill_patterns(phases, chosen[part], q, out[part]),
            len(out),
            code_bytes,
        )
        return out

    def match_some(part: slice) -> None:
        kernels.match_patterns(phases[part], patterns, pattern_of[part], q, is_same[part])

    map_spans(hash_some, count, code_bytes)
    _, first, pattern_of = np.unique(hashes, return_index=True, return_inverse=True)
    patterns = copies(first)
    if len(first) < count:
        map_spans(match_some, count, code_bytes)
    # A code whose hash was only a coincidence gets a pattern of its own.
    collided = np.flatnonzero(is_same == 0)
    if len(collided):
        pattern_of[collided] = len(patterns) + np.arange(len(collided))
        patterns = np.concatenate([patterns, copies(collided)])
    return Patterns(patterns, pattern_of, phases[:, 0].copy(), q)


def _looks_like_chips(array: NDArray[Any]) -> bool:
    """Whether the values are -1, +1 and perhaps 0. The first sequence rules out most arrays."""
    if array.dtype.kind in "bu" or np.abs(array[0, 0]).max() > 1:
        return False
    return bool(array.min() == -1 and array.max() == 1)


def from_phases(phases: ArrayLike, q: int, flock: int | None = None) -> Patterns:
    q = check.integer("q", q, 1, check.MAX_Q)
    array = three_axes("phases", check.numbers("phases", phases), flock)
    source = patterns_of(array, q)
    if q == 2 and _looks_like_chips(array):
        warn(
            "+1 and -1 are the same phase modulo q = 2, so both became the chip -1; if they are "
            "chips use SequenceSet.from_chips(array), and if they are phases pass array % 2"
        )
    return source


def _from_snapped(found: recognition.Snapped) -> Patterns:
    source = patterns_of(found.phases, found.q)
    return dataclasses.replace(source, snapped=found.distance, description="from chips")


def _scaled(values: NDArray[np.complex128], epsilon: float, found: recognition.Snapped) -> Chips:
    description = f"roots of unity times {found.scale:.6g}"
    return Chips(check.frozen(values), epsilon, description, _from_snapped(found), found.scale)


def _in_given_alphabet(values: NDArray[np.complex128], q: int, bits: int) -> Patterns | Chips:
    found = recognition.snap_to(values, q)
    if found.scale == 1:
        return _from_snapped(found)
    exact = (found.scale * _core.roots(q))[found.phases]
    return _scaled(exact, recognition.relative_error(values, bits), found)


def _as_given(values: NDArray[np.complex128], bits: int) -> Chips:
    epsilon = recognition.relative_error(values, bits)
    found = recognition.as_scaled_roots(values, bits)
    source = _scaled(values, epsilon, found) if found else Chips(check.frozen(values), epsilon)
    # A scale this close to 1 is more likely to be rounding, as in 0.707 + 0.707j.
    if found and abs(found.scale - 1) > 0.008:
        return source
    if q := recognition.nearby_alphabet(values):
        hint = f"they look rounded, and q={q} snaps them to the alphabet"
        return dataclasses.replace(source, nearby_q=q, description=f"{source.description}; {hint}")
    return source


def from_chips(
    chips: ArrayLike, q: int | None, flock: int | None = None, bits: int = 64
) -> Patterns | Chips:
    """`bits` is the size of the floats that the chips once were, if their type now is wider."""
    array = three_axes("chips", check.numbers("chips", chips, "biufc"), flock)
    require_memory("these chips in double precision", 34 * array.size, "use from_phases")
    bits = min(bits, recognition.float_bits(array.dtype))
    with np.errstate(over="ignore", under="ignore"):
        values = np.require(array, np.complex128, ["C", "A"])
    if q is None and (found := recognition.as_roots(values, bits)):
        return _from_snapped(found)
    check.refuse_where("chips", array, ~np.isfinite(values), "finite numbers")
    if q is not None:
        return _in_given_alphabet(values, check.integer("q", q, 1, check.MAX_Q), bits)
    return _as_given(values.copy() if np.may_share_memory(values, array) else values, bits)
