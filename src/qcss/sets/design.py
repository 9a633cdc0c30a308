"""From a number of users and some limits to the families that fit, without building any."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from qcss import _validate as check
from qcss._bounds import optimality_factor
from qcss._numbers import is_prime, is_prime_power, least_prime_factor
from qcss._parallel import ceil_div
from qcss.rectangles import paper
from qcss.rectangles.construct import best_recipes
from qcss.rectangles.recipe import Recipe
from qcss.sets import butson, families
from qcss.sets.sequence_set import SequenceSet

MAX_SUBCARRIERS = 1 << 14
FAMILIES: dict[str, Callable[..., SequenceSet]] = {
    "florentine": families.florentine_qcss,
    "zhou": families.zhou_qcss,
    "prime_power": families.prime_power_qcss,
    "hadamard": families.hadamard_qcss,
    "truncated": families.truncated_qcss,
    "simplex": families.simplex_qcss,
}


@dataclass(frozen=True)
class Design:
    """A set that `build()` would make: `family`_qcss(`size`, **`options`)."""

    family: str
    size: int
    shape: tuple[int, int, int]
    q: int
    options: dict[str, Any] = field(default_factory=dict, hash=False)

    @property
    def delta_max(self) -> float:
        """What the construction promises; `verify` computes it from the set."""
        return float(self.shape[1])

    @property
    def rho(self) -> float | None:
        return optimality_factor(*self.shape, self.delta_max)

    def build(self, low_papr: bool = False) -> SequenceSet:
        return FAMILIES[self.family](self.size, **self.options, low_papr=low_papr)

    @property
    def call(self) -> str:
        """The Python call that builds it."""
        options = "".join(f", {name}={value!r}" for name, value in self.options.items())
        return f"{self.family}_qcss({self.size}{options})"

    def __str__(self) -> str:
        return f"{self.call}, a {self.shape} set with q = {self.q}"


class NoDesignError(ValueError):
    """No family fits. `binding` names the limits that block one; `nearest` lists the closest."""

    binding: tuple[str, ...] = ()
    nearest: tuple[Design, ...] = ()


class _Limits(NamedTuple):
    users: int
    max_subcarriers: int
    max_length: int
    max_alphabet: int


_LOOSEST = _Limits(1, MAX_SUBCARRIERS, MAX_SUBCARRIERS, check.MAX_Q)
_Best = Callable[[int], Recipe]


def _sizes(limits: _Limits, *caps: int) -> range:
    # No family has more than M (M + 1) codes.
    return range(max(2, math.isqrt(limits.users)), min(limits.max_subcarriers, *caps) + 1)


def _on_rectangle(
    family: str, n: int, cycle: int, q: int, best: _Best, /, **options: Any
) -> Design:
    if best(n).rows > paper.rule(n).rows:
        options["method"] = "best"
    return Design(family, n, (cycle * best(n).rows, n, n), q, options)


def _florentine(limits: _Limits, best: _Best) -> Iterator[Design]:
    # zhou_qcss has the same shape and alphabet, and never more codes.
    for n in _sizes(limits, limits.max_length, limits.max_alphabet):
        yield _on_rectangle("florentine", n, n, n, best)


def _hadamard(limits: _Limits, best: _Best) -> Iterator[Design]:
    for n in _sizes(limits, limits.max_length, butson.MAX_ORDER):
        if butson.factor_orders(n, 2):
            yield _on_rectangle("hadamard", n, n, 2, best)
        elif limits.max_alphabet >= 4 and butson.factor_orders(n, 4):
            yield _on_rectangle("hadamard", n, n, 4, best, q=4)


def _simplex(limits: _Limits, best: _Best) -> Iterator[Design]:
    longest = min(math.isqrt(limits.max_alphabet), families.MAX_SIMPLEX)
    for n in _sizes(limits, limits.max_length, longest):
        yield _on_rectangle("simplex", n, n + 1, n * (n + 1), best)


def _prime_power(limits: _Limits, _: _Best) -> Iterator[Design]:
    for u in filter(is_prime_power, _sizes(limits, limits.max_length + 1, families.MAX_FIELD)):
        p = least_prime_factor(u)
        options = {"small_alphabet": True} if p < u else {}
        yield Design("prime_power", u, (u * (u + 1), u, u), p, options)
        if u > 2:
            yield Design("prime_power", u, (u * u, u, u - 1), p, {"short": True, **options})


def _truncated(limits: _Limits, _: _Best) -> Iterator[Design]:
    for m in _sizes(limits, limits.max_alphabet):
        shortest, longest = max(2, ceil_div(limits.users, m)), min(m - 1, limits.max_length)
        if shortest <= longest and is_prime(m + 1):
            lengths = np.arange(shortest, longest + 1)
            for n in lengths[np.lcm(lengths, m) <= limits.max_alphabet][-1:].tolist():
                yield Design("truncated", n, (m * n, m, n), math.lcm(m, n), {"flock": m})


def _rank(each: Design) -> tuple[float, ...]:
    users, flock, n = each.shape
    return flock, each.delta_max / (flock * n), each.q, -users


def _fitting(limits: _Limits, count: int, best: _Best) -> list[Design]:
    def fits(each: Design) -> bool:
        users, _, n = each.shape
        return users >= limits.users and n <= limits.max_length and each.q <= limits.max_alphabet

    found: list[Design] = []
    for family in (_florentine, _hadamard, _prime_power, _truncated, _simplex):
        found += itertools.islice(filter(fits, family(limits, best)), count)
    return sorted(found, key=_rank)[:count]


def _explain(limits: _Limits, best: _Best) -> NoDesignError:
    """Loosen each limit alone, as little as will do."""
    advice, binding, nearest = [], [], []
    for name, given, loosest in zip(limits._fields, limits, _LOOSEST):
        step = 1 if loosest >= given else -1

        def first(value: int, name: str = name) -> list[Design]:
            return _fitting(limits._replace(**{name: value}), 1, best)

        if first(loosest):
            values = range(given, loosest + step, step)
            value = values[bisect.bisect(values, False, key=lambda v: bool(first(v)))]
            nearest += first(value)
            advice.append(f"{name} = {value} gives {nearest[-1]}")
            if name != "users":
                binding.append(name)
    if binding:
        cause = " and ".join(binding) + (" binds" if len(binding) == 1 else " bind")
    else:
        cause = "no single limit binds"
        if free := _fitting(_LOOSEST._replace(users=limits.users), 1, best):
            nearest += free
            advice.append(f"no limits give {free[0]}")
        else:
            cause = f"design stops at {MAX_SUBCARRIERS} subcarriers"
    error = NoDesignError(
        f"no family serves {limits.users} users within these limits: {cause}. "
        f"Nearest: {'; '.join(advice)}"
    )
    error.binding, error.nearest = tuple(binding), tuple(nearest)
    return error


def _limit(name: str, value: int | None) -> int:
    loosest: int = getattr(_LOOSEST, name)
    return loosest if value is None else min(loosest, check.integer(name, value, 2))


def design(
    users: int,
    max_subcarriers: int | None = None,
    max_length: int | None = None,
    max_alphabet: int | None = None,
    count: int = 10,
) -> list[Design]:
    """The best `count` sets with at least `users` codes, or a NoDesignError that says why not.

    They are ranked by fewest subcarriers, then least interference delta_max / (M N), then smallest
    alphabet, then most codes.

    >>> print(qcss.design(200, max_subcarriers=16, max_alphabet=2)[0])
    prime_power_qcss(16, small_alphabet=True), a (272, 16, 16) set with q = 2
    """
    limits = _Limits(
        users=check.integer("users", users, 1, 1 << 40),
        max_subcarriers=_limit("max_subcarriers", max_subcarriers),
        max_length=_limit("max_length", max_length),
        max_alphabet=_limit("max_alphabet", max_alphabet),
    )
    best = best_recipes()
    if found := _fitting(limits, check.integer("count", count, 1, 100), best):
        return found
    raise _explain(limits, best)
