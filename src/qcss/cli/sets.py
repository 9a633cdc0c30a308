"""generate, verify, convert and design."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import inspect
import math
import sys
import time
from typing import Any

from qcss import _validate as check
from qcss._extras import require
from qcss.analysis.verify import METHODS, verify
from qcss.cli import shared
from qcss.cli.shared import Options
from qcss.cli.tables import aligned
from qcss.io import files
from qcss.io.reading import Options as ReadingOptions
from qcss.rectangles.rectangle import Rectangle
from qcss.sets.design import FAMILIES, Design, NoDesignError, design
from qcss.sets.sequence_set import SequenceSet

_FAMILY_OPTIONS = ("method", "q", "flock", "short", "small_alphabet", "low_papr")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _build(options: Options) -> SequenceSet:
    family = FAMILIES[options.family]
    given = {name: getattr(options, name) for name in _FAMILY_OPTIONS}
    given = {name: value for name, value in given.items() if value is not None}
    accepted = inspect.signature(family).parameters
    for name in given.keys() - accepted.keys():
        raise ValueError(f"{_flag(name)} does not apply to --family {options.family}")
    if (options.n is None) == (options.rectangle is None):
        raise ValueError("give either N or --rectangle FILE")
    if options.rectangle is None:
        return family(options.n, **given)
    if "method" not in accepted:
        raise ValueError(f"--rectangle does not apply to --family {options.family}")
    return family(files.load_rectangle(options.rectangle), **given)


def _generate(options: Options) -> int:
    """Build a set, verify it, print the report, and save it."""
    shared.check_output(options)
    began = time.perf_counter()
    codes = checked = _build(options)
    saving = None
    if options.output:
        saving = files.Saving(
            options.output, codes, options.write, **shared.saving_options(options)
        )
    if options.raw:
        assert codes.q is not None
        checked = SequenceSet.from_phases(codes.phases(), codes.q)
    report = verify(checked, workers=options.workers, progress=options.progress)
    raw = f"{math.prod(codes.shape):,} raw phases of " * options.raw
    report = dataclasses.replace(
        report, source=raw + codes.construction, seconds=time.perf_counter() - began
    )
    if saving:
        saving.write()
    shown = shared.as_json(report.to_dict()) if options.json else shared.printable(report)
    print(shown, file=sys.stderr if options.output == "-" else sys.stdout)
    return 0 if report.within(codes.shape[1]) else 1


def _verify_file(path: str | list[str], options: Options, executor: Any) -> int:
    names = ("periodic", "zone", "method", "workers", "progress", "max_delta")
    extras = ("zero_zone", "pair_peaks", "shift_peaks")
    codes = files.load(path, **shared.reading_options(options))
    report = verify(codes, executor=executor, **{n: getattr(options, n) for n in names + extras})
    passed = options.max_delta is None or report.within(options.max_delta)
    if options.json:
        print(shared.as_json(report.to_dict()))
        return 0 if passed else 1
    print(shared.printable(report))
    for name, values in (("shift peaks", report.shift_peaks), ("pair peaks", report.pair_peaks)):
        if values is not None:
            rows = values.reshape(-1, values.shape[-1])
            print(name, *(" ".join(f"{value:.6g}" for value in row) for row in rows), sep="\n")
    if options.max_delta is not None:
        verdict = "PASS: delta_max is at most" if passed else "FAIL: delta_max exceeds"
        print(f"{verdict} {options.max_delta:.12g} for (K, M, N) = {report.shape}")
    return 0 if passed else 1


def _verify(options: Options) -> int:
    """Compute delta_max of the set in each file."""
    if options.max_delta is not None:
        check.non_negative("--max-delta", options.max_delta)
    status = 0
    with contextlib.ExitStack() as stack:
        executor = None
        if options.scheduler:
            client = require("distributed", "dask").Client
            executor = stack.enter_context(
                client(options.scheduler, timeout=10, set_as_default=False)
            )
        for index, path in enumerate([options.files] if options.join else options.files):
            if index and not options.json:
                print()
            try:
                status = max(status, _verify_file(path, options, executor))
            except BrokenPipeError:
                raise
            except Exception as error:
                shared.complain(error)
                status = 2
    return status


def _convert(options: Options) -> int:
    """Write a set or a rectangle in another format."""
    shared.check_output(options)
    if len(options.inputs) > 1 and (options.rectangle or not options.join):
        raise ValueError("give one input, or --join to make one set of several")
    item: SequenceSet | Rectangle
    if options.rectangle:
        item = files.load_rectangle(options.inputs[0], shared.one_variable(options))
    else:
        reading = ReadingOptions.checked(**shared.reading_options(options))
        item = files.load_any(options.inputs, reading, rectangles=True)
    files.save(options.output, item, options.write, **shared.saving_options(options))
    shared.complain(f"read {item.shape} from {item.construction}", "note")
    return 0


def _command_line(chosen: Design) -> str:
    flags = (_flag(k) if v is True else f"{_flag(k)} {v}" for k, v in chosen.options.items())
    return " ".join([f"qcss generate {chosen.size} --family {chosen.family}", *flags])


def _design(options: Options) -> int:
    """Rank the sets that serve some users: fewest subcarriers first, then least interference."""
    if (options.users is None) == (options.users_flag is None):
        raise ValueError("give the number of users once")
    users = options.users if options.users_flag is None else options.users_flag
    limits = (options.max_subcarriers, options.max_length, options.max_alphabet)
    try:
        designs = design(users, *limits, options.count)
    except NoDesignError as error:
        shared.complain(error)
        return 1
    if options.json:
        keys = ("family", "size", "options", "shape", "q", "delta_max", "rho")
        print(shared.as_json([{key: getattr(each, key) for key in keys} for each in designs]))
        return 0
    rows = [[*d.shape, d.q, int(d.delta_max), f"{d.rho or 0:.4f}"] for d in designs]
    lines = aligned([["K", "M", "N", "q", "delta", "rho"], *rows])
    for line, build in zip(lines, ["build with", *map(_command_line, designs)]):
        print(f"{line}  {build}")
    return 0


def _add_write(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    for kind, note in (("phases", " (the default, where there are any)"), ("chips", "")):
        group.add_argument(
            f"--{kind}", dest="write", action="store_const", const=kind, help=f"write {kind}{note}"
        )


def register(commands: Any) -> None:
    parser = shared.command(commands, "generate", _generate)
    parser.add_argument(
        "n", metavar="N", type=int, nargs="?", help="the length, or the prime power"
    )
    parser.add_argument("--rectangle", metavar="FILE", help="your own rectangle, in place of N")
    parser.add_argument(
        "--family", choices=FAMILIES, default="florentine", type=lambda s: s.replace("-", "_")
    )
    shared.add_method(parser)
    parser.add_argument("--q", type=int, help="hadamard: 2 (default) or 4")
    parser.add_argument("--flock", type=int, metavar="M", help="truncated: the subcarriers")
    for name, text in (
        ("short", "prime_power: the (u^2, u, u - 1) set"),
        ("small_alphabet", "prime_power: the prime as the alphabet"),
        ("low_papr", "lower the peak power"),
    ):
        parser.add_argument(_flag(name), action="store_true", default=None, help=text)
    parser.add_argument("--raw", action="store_true", help="verify from the array of all phases")
    shared.add_output(parser)
    _add_write(parser)
    shared.add_running(parser)
    shared.add_json(parser)

    parser = shared.command(commands, "verify", _verify)
    parser.add_argument("files", metavar="FILE", nargs="+", help="- is standard input")
    parser.add_argument(
        "--max-delta", type=float, metavar="D", help="exit 1 at the first |R| above D"
    )
    parser.add_argument("--periodic", action="store_true", help="periodic correlation")
    parser.add_argument("--zone", type=int, metavar="Z", help="only shifts with |tau| < Z")
    parser.add_argument("--zero-zone", action="store_true", help="add the zero-correlation zone")
    parser.add_argument("--pair-peaks", action="store_true", help="add the peak of each pair")
    parser.add_argument("--shift-peaks", action="store_true", help="add the peak at each shift")
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    shared.add_reading(parser)
    shared.add_join(parser)
    shared.add_running(parser)
    shared.add_json(parser)

    parser = shared.command(commands, "convert", _convert)
    parser.add_argument("inputs", metavar="IN", nargs="+", help="- is standard input")
    parser.add_argument("output", metavar="OUT", help="- is standard output")
    parser.add_argument("--rectangle", action="store_true", help="the input is a rectangle")
    shared.add_reading(parser)
    shared.add_join(parser)
    shared.add_output(parser, flag=False)
    _add_write(parser)

    parser = shared.command(commands, "design", _design)
    parser.add_argument("users", metavar="USERS", type=int, nargs="?")
    parser.add_argument("--users", dest="users_flag", metavar="USERS", type=int, help="the same")
    for name in ("max_subcarriers", "max_length", "max_alphabet"):
        parser.add_argument(_flag(name), type=int, metavar="LIMIT")
    parser.add_argument("--count", type=int, default=10, help="how many to list")
    shared.add_json(parser)
