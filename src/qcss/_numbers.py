"""Primes and small finite fields."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


def least_prime_factor(n: int) -> int:
    """The least prime factor of n >= 2."""
    if n % 2 == 0:
        return 2
    return next((p for p in range(3, math.isqrt(n) + 1, 2) if n % p == 0), n)


def is_prime(n: int) -> bool:
    return n >= 2 and least_prime_factor(n) == n


def prime_factors(n: int) -> list[int]:
    """The distinct primes that divide n, ascending."""
    primes = []
    while n > 1:
        primes.append(least_prime_factor(n))
        while n % primes[-1] == 0:
            n //= primes[-1]
    return primes


def is_prime_power(n: int) -> bool:
    return len(prime_factors(n)) == 1


class Field:
    """GF(u). An element is the number whose base-p digits are its polynomial's coefficients.

    The modulus is the first monic polynomial, in that numbering, for which x is primitive.
    """

    def __init__(self, order: int) -> None:
        self.order = order
        self.prime = least_prime_factor(order)
        self.degree = round(math.log(order, self.prime))
        self._weights = self.prime ** np.arange(self.degree, dtype=np.int64)
        self.exp = next(
            powers for tail in range(1, order) if len(powers := self._powers(tail)) == order - 1
        )
        self.log = np.zeros(order, np.int64)
        self.log[self.exp] = np.arange(order - 1)

    def _powers(self, tail: int) -> Integers:
        """The cycle of 1 under multiplication by x, modulo x^degree + tail."""
        if tail % self.prime == 0:
            return np.empty(0, np.int64)
        top, rest = np.divmod(np.arange(self.order), self._weights[-1])
        digits = self.digits(rest * self.prime) - top[:, None] * self.digits(tail)
        times_x = (digits % self.prime @ self._weights).tolist()
        powers = [1]
        while times_x[powers[-1]] != 1:
            powers.append(times_x[powers[-1]])
        return np.array(powers, np.int64)

    def digits(self, a: Integers | int) -> Integers:
        """The coefficients of each element, along a new last axis."""
        return np.asarray(a, np.int64)[..., None] // self._weights % self.prime

    def add(self, a: Integers | int, b: Integers | int, sign: int = 1) -> Integers:
        """a + b, or a - b."""
        if self.prime == 2:
            return np.asarray(a ^ b)
        return (self.digits(a) + sign * self.digits(b)) % self.prime @ self._weights

    def multiply(self, a: Integers | int, b: Integers | int) -> Integers:
        product = self.exp[(self.log[a] + self.log[b]) % (self.order - 1)]
        return np.where((np.asarray(a) == 0) | (np.asarray(b) == 0), 0, product)

    def m_sequence(self, degree: int) -> Integers:
        """One period of Tr(beta^i), up to a shift, for a primitive beta in GF(u^degree)."""
        u, elements = self.order, np.arange(self.order)
        plus = self.add(elements[:, None], elements).tolist()
        step = (u**degree - 1) // (u - 1)
        # beta^step is the norm of beta, and must be primitive in GF(u): we take it to be x.
        norm = int(self.exp[1 % (u - 1)])
        constant = norm if degree % 2 else int(self.add(0, norm, -1))
        for taps in itertools.product(range(u), repeat=degree - 1):
            scaled = [self.multiply(tap, elements).tolist() for tap in (constant, *taps)]
            # The recurrence starts anew when a power of beta is in GF(u).
            terms = [0] * (degree - 1) + [1]
            while any(terms[1 - degree :]):
                total = 0
                for times, term in zip(scaled, terms[-degree:]):
                    total = plus[total][times[term]]
                terms.append(total)
            if len(terms) == step + degree - 1:
                return self.multiply(self.exp[:, None], np.array(terms[:step])).ravel()
        raise AssertionError(f"GF({u}) has a primitive polynomial of every degree")
