"""Facts about this installation."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np

from qcss import _core
from qcss._parallel import thread_count
from qcss._version import __version__


def build_info() -> dict[str, Any]:
    """The versions, the vector path ("avx2" or "baseline") and the default number of threads.

    >>> qcss.build_info()["simd"] in ("avx2", "baseline")
    True
    """
    return {
        "version": __version__,
        "simd": _core.SIMD,
        "threads": thread_count(),
        "limited_api": _core.LIMITED_API,
        "python": sys.version.split()[0],
        "numpy": np.__version__,
        "platform": sys.platform,
    }


def get_include() -> str:
    """The folder of qcss.h, which code that cimports `qcss.kernels` needs on its include path.

    >>> import os
    >>> os.path.isfile(os.path.join(qcss.get_include(), "qcss.h"))
    True
    """
    return str(Path(__file__).with_name("include"))
