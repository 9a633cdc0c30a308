"""Compute delta_max of the set in each file."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

from qcss import _validate as check
from qcss._extras import require
from qcss.analysis.report import Report
from qcss.analysis.statistics import statistics
from qcss.analysis.verify import METHODS, verify
from qcss.analysis.verify.cluster import PATIENCE
from qcss.cli import arguments, messages
from qcss.cli.arguments import Options, Parser
from qcss.io import files

EXAMPLE = "qcss verify codes.npz --max-delta 20 --strict"
_PASSED_ON = (
    "periodic",
    "odd",
    "zone",
    "doppler",
    "method",
    "workers",
    "progress",
    "max_delta",
    "zero_zone",
    "pair_peaks",
    "shift_peaks",
)


def add_arguments(parser: Parser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="the sets; - is standard input")
    parser.add_argument(
        "--max-delta", type=float, metavar="D", help="exit 1 at the first |R| above D"
    )
    arguments.add_kind(parser)
    text = "the peak of the ambiguity function, over the Doppler bins |f| < Z"
    parser.add_argument("--doppler", type=int, metavar="Z", help=text)
    text = "add the energies, the merit factor and percentiles, over all shifts"
    parser.add_argument("--statistics", action="store_true", help=text)
    parser.add_argument("--zone", type=int, metavar="Z", help="only shifts with |tau| < Z")
    parser.add_argument("--zero-zone", action="store_true", help="add the zero-correlation zone")
    parser.add_argument("--pair-peaks", action="store_true", help="add the peak of each pair")
    parser.add_argument("--shift-peaks", action="store_true", help="add the peak at each shift")
    text = "how to compute; all give the same result, and auto takes the quickest"
    parser.add_argument("--method", choices=METHODS, default="auto", help=text)
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler"
    )
    arguments.add_reading(parser)
    arguments.add_join(parser)
    arguments.add_running(parser)
    arguments.add_json(parser)


def _print_report(report: Report) -> None:
    print(messages.printable(report))
    for name, values in (("shift peaks", report.shift_peaks), ("pair peaks", report.pair_peaks)):
        if values is not None:
            print(name)
            for row in values.reshape(-1, values.shape[-1]):
                print(" ".join(f"{value:.6g}" for value in row))


def _verify_one(path: str | list[str], options: Options, executor: Any) -> int:
    codes = files.load(path, **arguments.reading_options(options))
    passed_on = {name: getattr(options, name) for name in _PASSED_ON}
    report = verify(codes, executor=executor, **passed_on)
    passed = options.max_delta is None or report.within(options.max_delta)
    measured = None
    if options.statistics:
        how = {name: getattr(options, name) for name in ("periodic", "odd", "workers", "progress")}
        measured = statistics(codes, histogram=True, **how)
    if options.json:
        facts = report.to_dict()
        if measured:
            facts["statistics"] = measured.to_dict()
        if options.max_delta is not None:
            facts["passed"] = passed
        print(messages.as_json(facts))
    else:
        _print_report(report)
        if measured:
            print(measured)
        if options.max_delta is not None:
            verdict = "PASS: delta_max is at most" if passed else "FAIL: delta_max exceeds"
            print(f"{verdict} {options.max_delta:.12g} for (K, M, N) = {report.shape}")
    return 0 if passed else 1


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if not address:
        yield None
        return
    distributed = require("distributed", "dask")
    # Dask logs a lost connection with its tracebacks. The error that it causes says enough.
    was_disabled = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        try:
            client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
        except (OSError, TimeoutError):
            raise ConnectionError(
                f"no Dask scheduler answered at {address} in {PATIENCE} s"
            ) from None
        with client:
            yield client
    finally:
        logging.disable(was_disabled)


def run(options: Options) -> int:
    if options.max_delta is not None:
        check.non_negative("--max-delta", options.max_delta)
    status = 0
    with _cluster(options.scheduler) as executor:
        for index, path in enumerate([options.files] if options.join else options.files):
            if index and not options.json:
                print()
            try:
                status = max(status, _verify_one(path, options, executor))
            except Exception as error:
                if messages.is_closed_pipe(error):
                    raise
                messages.show_error(error)
                status = 2
    return status
