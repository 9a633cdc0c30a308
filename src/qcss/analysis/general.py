"""The dense and direct methods: every pair of codes, a pair of blocks at a time."""

from __future__ import annotations

import functools
import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss._parallel import progress_bar, spans
from qcss.analysis import decide
from qcss.analysis.peak import Peak
from qcss.analysis.problem import Block, Findings, Window
from qcss.analysis.runners import Job, runner_for
from qcss.analysis.screen import Screen


@dataclass(frozen=True)
class Resources:
    """The user's say in how work is run."""

    workers: int | None = None
    executor: Any = None
    progress: bool = False


def direct_cost(window: Window, flock: int, q: int) -> float:
    """Nanoseconds for one pair."""
    overlap = window.n if window.periodic else window.n - window.behind // 2
    return window.count * decide.value_cost(flock, overlap, q)


def block_size(count: int, pair_cost: float, spectra_bytes: int) -> int:
    """Codes a block. It depends on the problem alone, so that every run makes the same jobs."""
    # Large blocks spread the cost of their transforms; several are needed to share the work.
    shared = count if count * count * pair_cost < 2e6 else -(-count // (2 if count < 256 else 4))
    brief = max(32, math.isqrt(int(1e8 / pair_cost)))
    size = min(
        512, shared, brief, max(8, min((1 << 28) // spectra_bytes, 32), (1 << 23) // spectra_bytes)
    )
    size = -(-count // -(-count // size))
    return -(-size // 16) * 16 if size > 8 else size


class Grid:
    """The pairs of blocks that cover all pairs of codes with at least one among `focus`."""

    def __init__(
        self, data: NDArray[Any], focus: NDArray[np.int64] | None, size: int, resources: Resources
    ) -> None:
        ids = np.arange(len(data), dtype=np.int64)
        if focus is None:
            self.blocks = [Block(ids[part], data[part]) for part in spans(len(ids), size)]
            self.leading = len(self.blocks)
        else:
            groups = (focus, np.delete(ids, focus))
            chosen = [group[part] for group in groups for part in spans(len(group), size)]
            self.blocks = [Block(some, data[some]) for some in chosen]
            self.leading = -(-len(focus) // size)
        self.resources = resources
        self.count = self.leading * (2 * len(self.blocks) - self.leading + 1) // 2
        workers = 1 if self.count == 1 else resources.workers
        self.runner = runner_for(self.blocks, workers, resources.executor)

    def pairs(self) -> Iterator[tuple[int, int]]:
        return ((i, j) for i in range(self.leading) for j in range(i, len(self.blocks)))

    def sweep(self, task: Any, label: str) -> Generator[tuple[int, int, Any], None, None]:
        """(left block, right block, result) for every pair of blocks, in order."""
        jobs = ((i, j, ()) for i, j in self.pairs())
        with (
            progress_bar(self.resources.progress, self.count, label) as advance,
            closing(self.runner.run(task, jobs)) as results,
        ):
            for (i, j), result in zip(self.pairs(), results):
                advance(1)
                yield i, j, result


def run_direct(
    data: NDArray[Any], q: int, window: Window, limit: float, resources: Resources
) -> Findings:
    count, flock, _ = data.shape
    cost = direct_cost(window, flock, q)
    size = (
        count
        if count * count * cost < 2e6
        else min(-(-count // 4), 1 + math.isqrt(int(5e7 / cost)))
    )
    grid, findings = Grid(data, None, size, resources), Findings()
    with closing(grid.sweep(functools.partial(decide.direct, window, q), "verify")) as results:
        for done, (_, _, found) in enumerate(results, 1):
            findings |= found
            if found.exceeds(limit):
                findings |= Findings(complete=done == grid.count)
                break
    return findings


def _findings(kind: int, peak: Peak | None) -> Findings:
    return Findings(cross=peak) if kind else Findings(auto=peak)


def run_dense(
    data: NDArray[Any],
    screen: Screen,
    limit: float,
    resources: Resources,
    focus: NDArray[np.int64] | None = None,
) -> Findings:
    """Screen every pair of blocks, then decide those that may hold a peak."""
    screen = decide.starting_screen(screen, data)
    size = block_size(len(data), screen.pair_cost, 8 * screen.size * screen.flock)
    grid, complete = Grid(data, focus, size, resources), True
    # For each kind of correlation, the blocks still in the running.
    contenders: tuple[list[Job], list[Job]] = ([], [])
    tops = [0.0, 0.0]
    with closing(grid.sweep(functools.partial(decide.shortlists, screen), "verify")) as results:
        for done, (i, j, shortlists) in enumerate(results, 1):
            for kind, shortlist in enumerate(shortlists):
                if shortlist and shortlist.top >= tops[kind] - 2 * screen.error:
                    contenders[kind].append((i, j, (shortlist,)))
                    tops[kind] = max(tops[kind], shortlist.top)
            if max(tops) - 2 * screen.error > limit:
                complete = done == grid.count
                break

    jobs = [
        (kind, job)
        for kind in (0, 1)
        for job in decide.finalists(screen, grid.blocks, contenders[kind], tops[kind])
    ]
    crowded = [each for each in jobs if each[1][2][0].pairs is None]
    light = [each for each in jobs if each[1][2][0].pairs is not None]
    # A few pairs are not worth a thread, let alone a journey.
    work = sum(len(job[2][0].pairs[0]) for _, job in light) * screen.using("pairs").pair_cost
    local = runner_for(grid.blocks, 1 if work < 5e6 else resources.workers, None)
    task, findings = functools.partial(decide.decide, screen), Findings(complete=complete)
    with progress_bar(resources.progress, len(jobs), "decide") as advance:
        for runner, share in ((local, light), (grid.runner, crowded)):
            with closing(runner.run(task, [job for _, job in share])) as peaks:
                for (kind, _), peak in zip(share, peaks):
                    findings |= _findings(kind, peak)
                    advance(1)
    return findings
