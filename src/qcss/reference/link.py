"""A link by its definition, as one matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Link:
    """User k's symbol b adds symbol * gains[k, s] * code[k, s, t] at [s, b N + delays[k] + t]."""

    def __init__(
        self, codes: ArrayLike, delays: ArrayLike | None = None, gains: ArrayLike | None = None
    ) -> None:
        chips = np.asarray(codes, complex)
        count = len(chips)
        self.delays = np.zeros(count, int) if delays is None else np.asarray(delays)
        self.gains = np.ones(count) if gains is None else np.asarray(gains)
        self.received = chips * self.gains.reshape(count, -1, 1)
        self.energies = (np.abs(self.received) ** 2).sum(axis=(1, 2))

    def matrix(self, symbols: int) -> NDArray[Any]:
        """From (T, K) symbols to the signal, both flattened."""
        count, flock, n = self.received.shape
        out = np.zeros((flock, symbols * n + self.delays.max(), symbols, count), complex)
        for b in range(symbols):
            for k, delay in enumerate(self.delays):
                out[:, b * n + delay : b * n + delay + n, b, k] = self.received[k]
        return out.reshape(-1, symbols * count)

    def transmit(self, symbols: ArrayLike) -> NDArray[Any]:
        values = np.asarray(symbols)
        signal = self.matrix(len(values)) @ values.ravel()
        return np.asarray(signal.reshape(self.received.shape[1], -1))

    def despread(self, signal: ArrayLike) -> NDArray[Any]:
        values = np.asarray(signal)
        symbols = (values.shape[1] - self.delays.max()) // self.received.shape[2]
        sums = (self.matrix(symbols).conj().T @ values.ravel()).reshape(symbols, -1)
        return np.asarray(sums / np.where(self.energies > 0, self.energies, 1))


def posteriors(
    estimates: ArrayLike, variances: ArrayLike, points: ArrayLike
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The mean and variance of equally likely points that are seen in complex Gaussian noise."""
    points = np.asarray(points)
    misfits = np.abs(np.asarray(estimates)[..., None] - points) ** 2
    misfits = misfits / np.asarray(variances)[..., None]
    weights = np.exp(misfits.min(axis=-1, keepdims=True) - misfits)
    weights /= weights.sum(axis=-1, keepdims=True)
    means = weights @ points
    return means, (weights * np.abs(points - means[..., None]) ** 2).sum(axis=-1)
