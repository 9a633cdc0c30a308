"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from qcss.plot.correlations import ambiguity, correlation, distribution, pair_peaks
from qcss.plot.error_rates import ber
from qcss.plot.tables import phases, rectangle, rho

__all__ = [
    "ambiguity",
    "ber",
    "correlation",
    "distribution",
    "pair_peaks",
    "phases",
    "rectangle",
    "rho",
]
