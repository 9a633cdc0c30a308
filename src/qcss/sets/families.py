"""The families of sets. Each chooses A, H and G in form.py, and has delta_max = M."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from qcss import _validate as check
from qcss._numbers import Field, is_prime, is_prime_power
from qcss.rectangles import paper
from qcss.rectangles.checks import require_florentine
from qcss.rectangles.construct import METHODS, florentine_rectangle
from qcss.rectangles.rectangle import Rectangle, symbols
from qcss.sets import butson
from qcss.sets.form import Form
from qcss.sets.peak_power import with_low_papr
from qcss.sets.sequence_set import SequenceSet

MAX_FIELD = 1024
MAX_SIMPLEX = math.isqrt(check.MAX_Q) - 1


def _is_table(n: int | Rectangle | ArrayLike) -> bool:
    return isinstance(n, (Rectangle, list, tuple)) or np.ndim(n) > 0


def _rectangle(n: int | Rectangle | ArrayLike, method: str) -> Rectangle:
    if _is_table(n):
        check.choice("method", method, METHODS)
        return require_florentine(n, "the rectangle")
    return florentine_rectangle(check.length(n), method)


def _finish(form: Form, low_papr: bool) -> SequenceSet:
    return SequenceSet(with_low_papr(form) if check.flag("low_papr", low_papr) else form)


def _on_rectangle(
    family: str, rectangle: Rectangle, cycle: int, q: int, tables: butson.Tables = ()
) -> Form:
    rows, n = rectangle.shape
    name = f"{family} on a {rows} x {n} rectangle: {rectangle.construction}"
    check.integer("the alphabet", q, high=check.MAX_Q)
    return Form(name, symbols(rectangle), n, cycle, q, tables, rectangle=rectangle)


def florentine_qcss(
    n: int | Rectangle | ArrayLike, method: str = "paper", low_papr: bool = False
) -> SequenceSet:
    """The paper's (N F, N, N) set, from a length N or from a Florentine rectangle of F rows.

    Code k N + m has the phases s pi_k(t) + m t mod N, where pi_k is row k (Construction 1).
    `method` is that of `florentine_rectangle`. `low_papr` multiplies each subcarrier by a chirp,
    which changes no correlation and doubles an even alphabet.

    >>> qcss.florentine_qcss(10).shape, qcss.florentine_qcss(20, method="best").shape
    ((100, 10, 10), (160, 20, 20))
    """
    rectangle = _rectangle(n, method)
    size = rectangle.shape[1]
    return _finish(_on_rectangle("florentine", rectangle, size, size), low_papr)


def zhou_qcss(n: int, low_papr: bool = False) -> SequenceSet:
    """An (N (p - 1), N, N) set for odd N with least prime factor p.

    These are the parameters of Zhou et al., and for prime N of Li et al., in the paper's Table I.

    >>> qcss.zhou_qcss(35).shape
    (140, 35, 35)
    """
    n = check.length(n)
    if n % 2 == 0:
        raise ValueError(f"n must be odd, not {n}")
    return _finish(_on_rectangle("zhou", florentine_rectangle(n, "theorem1"), n, n), low_papr)


def prime_power_qcss(
    u: int, short: bool = False, small_alphabet: bool = False, low_papr: bool = False
) -> SequenceSet:
    """A (u (u + 1), u, u) set, or if `short` a (u^2, u, u - 1) set, for a prime power u.

    These are two lines of the paper's Table I. Row k of A is Tr(beta^(k (u - 1) + t)), or
    alpha^t + k. The alphabet is u, or with `small_alphabet` the prime of u.

    >>> s = qcss.prime_power_qcss(8, small_alphabet=True)
    >>> s.shape, s.q
    ((72, 8, 8), 2)
    """
    u = check.integer("u", u, 2, MAX_FIELD)
    if not is_prime_power(u):
        below, above = (next(filter(is_prime_power, itertools.count(u, by))) for by in (-1, 1))
        raise ValueError(f"u must be a prime power, not {u}; the nearest: {below} and {above}")
    short, small_alphabet = check.flag("short", short), check.flag("small_alphabet", small_alphabet)
    field = Field(u)
    if short:
        columns = field.add(np.arange(u)[:, None], field.exp)
    else:
        starts = (u - 1) * np.arange(u + 1)[:, None]
        columns = field.m_sequence(2).take(starts + np.arange(u), mode="wrap")
    q, tables = u, butson.Tables()
    if small_alphabet and field.degree > 1:
        q = field.prime
        tables = butson.merged([np.outer(np.arange(q), np.arange(q)) % q] * field.degree, q)
    name = f"prime_power (short) over GF({u})" if short else f"prime_power over GF({u})"
    return _finish(Form(name, columns.astype(check.unsigned_type(u)), u, u, q, tables), low_papr)


def hadamard_qcss(
    n: int | Rectangle | ArrayLike,
    q: int = 2,
    method: str = "paper",
    matrix: ArrayLike | None = None,
    low_papr: bool = False,
) -> SequenceSet:
    """An (N F, N, N) BPSK or QPSK set: `florentine_qcss` with a Hadamard matrix for the DFT.

    The matrix is Sylvester's, one of Paley's or a Kronecker product. Your own Butson `matrix`, as
    phases modulo any q or as complex or +-1 chips, is checked exactly.

    >>> qcss.hadamard_qcss(12).shape, qcss.hadamard_qcss(10, q=4).shape
    ((144, 12, 12), (100, 10, 10))
    """
    q = check.integer("q", q, 2, check.MAX_Q)
    size = symbols(n, "the rectangle").shape[1] if _is_table(n) else check.length(n)
    tables = butson.hadamard(size, q) if matrix is None else butson.checked(matrix, size, q)
    return _finish(_on_rectangle("hadamard", _rectangle(n, method), size, q, tables), low_papr)


def truncated_qcss(n: int, flock: int | None = None, low_papr: bool = False) -> SequenceSet:
    """An (M N, M, N) set for any N, from the first N columns of a Vatican square.

    M is `flock`, by default the least M >= N with M + 1 prime. The alphabet is lcm(M, N).

    >>> qcss.truncated_qcss(14).shape
    (224, 16, 14)
    """
    n = check.length(n)
    if flock is None:
        flock = next(m for m in itertools.count(n) if is_prime(m + 1))
    flock = check.integer("flock", flock, n, check.MAX_N)
    if not is_prime(flock + 1):
        raise ValueError(f"flock must be one less than a prime, not {flock}")
    q = check.integer("the alphabet lcm(flock, n)", math.lcm(flock, n), high=check.MAX_Q)
    columns = paper.multiples(flock, 1, flock, n)
    return _finish(
        Form(f"truncated {flock} x {flock} Vatican square", columns, flock, n, q), low_papr
    )


def simplex_qcss(
    n: int | Rectangle | ArrayLike, method: str = "paper", low_papr: bool = False
) -> SequenceSet:
    """An ((N + 1) F, N, N) set: one more code a row, at the price of the alphabet N (N + 1).

    >>> qcss.simplex_qcss(10).shape
    (110, 10, 10)
    """
    if not _is_table(n):
        check.integer("n", n, 2, MAX_SIMPLEX)
    rectangle = _rectangle(n, method)
    size = rectangle.shape[1]
    return _finish(_on_rectangle("simplex", rectangle, size + 1, size * (size + 1)), low_papr)
