"""What each family offers for some needs, from the fewest subcarriers up, without building it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from qcss._numbers import is_prime, is_prime_power, least_prime_factor
from qcss._parallel import ceil_div
from qcss.rectangles import paper
from qcss.rectangles.recipe import Recipe
from qcss.sets import butson, families, hopping
from qcss.sets.hopping.choice import Choice

Best = Callable[[int], Recipe]


class Needs(NamedTuple):
    users: int
    max_subcarriers: int
    max_length: int
    max_alphabet: int
    coincidences: int = 1
    synchronous: bool = False
    doppler: int = 1


class Offer(NamedTuple):
    """The fields of a Design."""

    family: str
    size: int
    shape: tuple[int, int, int]
    q: int
    options: dict[str, Any]


def _sizes(needs: Needs, *caps: int) -> range:
    # With one coincidence, a set with N near M has at most M (M + 1) codes.
    least = math.isqrt(needs.users)
    return range(max(2, least), min(needs.max_subcarriers, *caps) + 1)


def _on_rectangle(family: str, n: int, cycle: int, q: int, best: Best, /, **options: Any) -> Offer:
    if best(n).rows > paper.rule(n).rows:
        options["method"] = "best"
    return Offer(family, n, (cycle * best(n).rows, n, n), q, options)


def _florentine(needs: Needs, best: Best) -> Iterator[Offer]:
    # zhou_qcss has the same shape and alphabet, and never more codes.
    for n in _sizes(needs, needs.max_length, needs.max_alphabet):
        yield _on_rectangle("florentine", n, n, n, best)


def _hadamard(needs: Needs, best: Best) -> Iterator[Offer]:
    for n in _sizes(needs, needs.max_length, butson.MAX_ORDER):
        if butson.factor_orders(n, 2):
            yield _on_rectangle("hadamard", n, n, 2, best)
        elif needs.max_alphabet >= 4 and butson.factor_orders(n, 4):
            yield _on_rectangle("hadamard", n, n, 4, best, q=4)


def _simplex(needs: Needs, best: Best) -> Iterator[Offer]:
    longest = min(math.isqrt(needs.max_alphabet), families.MAX_SIMPLEX)
    for n in _sizes(needs, needs.max_length, longest):
        yield _on_rectangle("simplex", n, n + 1, n * (n + 1), best)


def _prime_power(needs: Needs, _: Best) -> Iterator[Offer]:
    for u in filter(is_prime_power, _sizes(needs, needs.max_length + 1, families.MAX_FIELD)):
        p = least_prime_factor(u)
        options = {"small_alphabet": True} if p < u else {}
        yield Offer("prime_power", u, (u * (u + 1), u, u), p, options)
        if u > 2:
            yield Offer("prime_power", u, (u * u, u, u - 1), p, {"short": True, **options})


def _truncated(needs: Needs, _: Best) -> Iterator[Offer]:
    for m in _sizes(needs, needs.max_alphabet):
        shortest, longest = max(2, ceil_div(needs.users, m)), min(m - 1, needs.max_length)
        if shortest <= longest and is_prime(m + 1):
            lengths = np.arange(shortest, longest + 1, dtype=np.int64)
            for n in lengths[np.lcm(lengths, m) <= needs.max_alphabet][-1:].tolist():
                yield Offer("truncated", n, (m * n, m, n), math.lcm(m, n), {"flock": m})


def _polynomial(needs: Needs, _: Best) -> Iterator[Offer]:
    """For each prime power, the fewest coincidences above one that serve the users."""
    largest = min(needs.max_subcarriers, needs.max_length + 1, families.MAX_FIELD)
    for u in filter(is_prime_power, range(4, largest + 1)):
        degrees = range(1, min(needs.coincidences, families.most_coincidences(u)) + 1)
        degree = next((degree for degree in degrees if u ** (degree + 1) >= needs.users), 1)
        if degree > 1:
            p = least_prime_factor(u)
            options: dict[str, Any] = {"short": True, "coincidences": degree}
            if p < u:
                options["small_alphabet"] = True
            yield Offer("prime_power", u, (u ** (degree + 1), u, u - 1), p, options)


def _window_count(n: int, flock: int, needed: int) -> int | None:
    """The rows of a hopping set, if they are windows and may be as many as are needed."""
    if Choice(n, flock).ceiling() < needed:
        return None
    pattern = hopping.best_pattern(n, flock)
    return pattern.count if pattern.windows else None


def _hopping(needs: Needs, _: Best) -> Iterator[Offer]:
    """Codes are as long as the flock, unless `max_length` makes them shorter."""
    # Shorter codes serve up to N / (N - 1) times as many users.
    fewer = needs._replace(users=needs.users * (needs.max_length - 1) // needs.max_length)
    for flock in _sizes(fewer, needs.max_subcarriers):
        n = min(flock, needs.max_length)
        usual = math.lcm(n, flock)
        binary = (
            q for q in (2, 4) if butson.factor_orders(n, q) and butson.factor_orders(flock, q)
        )
        q = min(usual, next(binary, usual))
        # For a prime power, prime_power_qcss has the same shape in an alphabet no larger.
        if q > needs.max_alphabet or (n == flock and is_prime_power(n)):
            continue
        if rows := _window_count(n, flock, ceil_div(needs.users, n)):
            options = {"flock": flock} if flock != n else {}
            if q != usual:
                options["q"] = q
            yield Offer("hopping", n, (n * rows, flock, n), q, options)


def _doppler(needs: Needs, best: Best) -> Iterator[Offer]:
    for n in _sizes(needs, needs.max_length, needs.max_alphabet):
        in_a_row = n // needs.doppler
        if in_a_row * (n + 1) < needs.users:
            continue
        if in_a_row * max(best(n).rows, Choice(n, n).ceiling()) >= needs.users:
            shape = (in_a_row * hopping.hopping_rows(n), n, n)
            yield Offer("doppler", n, shape, n, {"doppler": needs.doppler})


def families_for(needs: Needs) -> list[Callable[[Needs, Best], Iterator[Offer]]]:
    """The families that may meet the needs, those that search last. Not every offer fits."""
    if needs.doppler > 1:
        return [_doppler]
    if needs.synchronous:
        return [_florentine, _hadamard, _truncated, _hopping]
    return [_polynomial, _prime_power, _florentine, _hadamard, _truncated, _simplex, _hopping]
