"""Real and imaginary parts that a file keeps apart."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss.io.contents import Contents, Origin
from qcss.io.meaning import common_modulus, is_whole
from qcss.io.reading import Reading, option

# A name such as I, Q3, re_0, x_imag or Real part.
_REAL_NAME = re.compile(r"(?<![a-z])(?:i|re|real|in[-_ ]?phase)(?![a-z])")
_IMAGINARY_NAME = re.compile(r"(?<![a-z])(?:q|im|imag|imaginary|quadrature)(?![a-z])")
# Columns such as time or magnitude. With more of them, i and q are just letters among a, b, c, ...
_MOST_OTHERS = 4


def _complex(reals: NDArray[Any], imaginaries: NDArray[Any]) -> NDArray[Any]:
    is_single = reals.dtype.kind == "f" and reals.itemsize <= 4
    values = np.empty(reals.shape, np.complex64 if is_single else np.complex128)
    values.real, values.imag = reals, imaginaries
    return values


def as_complex(values: NDArray[Any]) -> NDArray[Any]:
    """Join neighbours along the last axis."""
    if values.shape[-1] % 2:
        raise ValueError(
            f"real and imaginary parts come in pairs, but its rows have {values.shape[-1]} values"
        )
    return _complex(values[..., 0::2], values[..., 1::2])


def _by_names(values: NDArray[Any], names: list[str]) -> NDArray[Any] | None:
    """The columns named as real parts, joined to as many that are named as imaginary parts."""
    if len(names) != values.shape[1] or not any(map(_REAL_NAME.search, map(str.lower, names[:99]))):
        return None
    is_real = np.array([bool(_REAL_NAME.search(name.lower())) for name in names])
    is_imaginary = np.array([bool(_IMAGINARY_NAME.search(name.lower())) for name in names])
    others = len(names) - 2 * is_real.sum()
    if (
        (is_real & is_imaginary).any()
        or is_real.sum() != is_imaginary.sum()
        or others > _MOST_OTHERS
    ):
        return None
    return _complex(values[:, is_real], values[:, is_imaginary])


def from_two_arrays(names: list[str], arrays: list[NDArray[Any]]) -> NDArray[Any]:
    """The complex array of two that `are_names_of_parts`."""
    reals, imaginaries = arrays if _REAL_NAME.search(names[0].lower()) else arrays[::-1]
    if reals.shape != imaginaries.shape or any(part.dtype.kind not in "iuf" for part in arrays):
        raise ValueError(f"its parts {names} must be real arrays of one shape")
    return _complex(reals, imaginaries)


def are_names_of_parts(names: list[str]) -> bool:
    return len(names) == 2 and _by_names(np.zeros((1, 2)), names) is not None


def _look_like_pairs(values: NDArray[Any]) -> bool:
    """Whether neighbours along the last axis have one modulus, as no binary chips do singly."""
    if values.shape[-1] % 2 or values.size < 8:
        return False
    sample = values.reshape(-1)[:4096].astype(np.float64)
    moduli = np.hypot(sample[0::2], sample[1::2])
    modulus = common_modulus(moduli) if moduli.all() else None
    if modulus is None or (sample.min() >= 0 and is_whole(sample)):
        return False
    # Values of 0.707 are the parts of QPSK chips, but values of 1 are chips themselves.
    is_binary = bool(sample.all() and common_modulus(sample))
    return not is_binary or abs(modulus - 1) < 0.01


def _doubt(contents: Contents, reading: Reading) -> None:
    values = contents.values
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    # Two long columns, or many lists of two, are parts unless they are plainly phases or +-1.
    is_narrow = values.ndim > 1 and values.shape[-1] == 2 < values.shape[-2]
    if is_narrow and values.ndim == 2:
        is_narrow = reading.options.flock != 2 and not is_whole(values)
    elif is_narrow:
        is_narrow = contents.origin is Origin.NUMPY and (values.min() < 0 or not is_whole(values))
    if is_narrow or _look_like_pairs(values):
        reading.assume(
            "its values were taken for real chips, though they look like real and imaginary parts; "
            f"give {option('values')} as iq or chips"
        )


def combine(contents: Contents, reading: Reading) -> None:
    """Make the values complex where the user, the names or the shape say that they are pairs."""
    values, wanted = contents.values, reading.options.values
    if values.dtype.kind == "c" or wanted not in (None, "iq", "chips") or contents.kind:
        return
    joined = None
    if values.ndim == 2:
        joined = _by_names(values, contents.column_names)
        if (by_rows := _by_names(values.T, contents.row_names)) is not None:
            joined, contents.blocks = by_rows.T, None
    if joined is None and (wanted == "iq" or (values.ndim == 4 and values.shape[3] == 2)):
        is_column = values.ndim == 2 and values.shape[1] == 1
        joined = as_complex(values[:, 0] if is_column else values)
    if joined is None:
        if wanted is None and contents.origin is not Origin.NUMPY_AS_SAVED:
            _doubt(contents, reading)
        return
    # An axis that held only the two parts is gone.
    has_one_block = contents.blocks is None or len(contents.blocks.sizes) == 1
    if joined.ndim > 1 and joined.shape[-1] == 1 and has_one_block:
        joined = joined[..., 0]
    contents.values = joined
    reading.note("real and imaginary parts joined")
