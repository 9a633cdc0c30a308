"""Cutting a set into blocks of codes, so that a pair of blocks is a job."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcss._executors import Job, runner_for
from qcss._parallel import ceil_div, progress_bar, spans
from qcss._validate import Integers
from qcss.analysis.verify.task import Task


class Block(NamedTuple):
    """Some codes: their numbers in the set, ascending, and their phases or chips."""

    ids: Integers
    data: NDArray[Any]

    def part(self, rows: slice) -> Block:
        return Block(self.ids[rows], self.data[rows])

    def one(self, row: int) -> Block:
        return self.part(slice(row, row + 1))

    def is_same(self, other: Block) -> bool:
        """Two blocks are the same or share no code."""
        return bool(self.ids[0] == other.ids[0])


class Pairs(NamedTuple):
    """Pairs of codes, as their indices in a left and a right block."""

    rows: NDArray[Any]
    columns: NDArray[Any]

    @property
    def size(self) -> int:
        return len(self.rows)

    def take(self, chosen: Any) -> Pairs:
        return Pairs(self.rows[chosen], self.columns[chosen])

    def table(self, left: Block, right: Block) -> Integers:
        """As the kernels take them: the two indices, and the two numbers in the set."""
        numbers = (left.ids[self.rows], right.ids[self.columns])
        return np.column_stack([self.rows, self.columns, *numbers]).astype(np.int64)

    def first_witness(self, left: Block, right: Block) -> int:
        """Which of the pairs comes first as a witness."""
        i, j = left.ids[self.rows], right.ids[self.columns]
        return int((np.minimum(i, j) << 32 | np.maximum(i, j)).argmin())


def all_pairs(left: Block, right: Block, *, with_autos: bool) -> Pairs:
    """Every pair once. Only a block against itself has codes against themselves."""
    if left.is_same(right):
        later = left.ids - left.ids[:, None]
        return Pairs(*np.nonzero(later >= 0 if with_autos else later > 0))
    return Pairs(
        *np.divmod(np.arange(len(left.ids) * len(right.ids), dtype=np.int64), len(right.ids))
    )


class Grid:
    """The pairs of blocks that cover all the pairs of codes that a task asks for."""

    def __init__(self, task: Task, block_size: int) -> None:
        data, focus = task.subject.arrays.data, task.focus
        ids = np.arange(len(data), dtype=np.int64)
        if focus is None:
            self.blocks = [Block(ids[part], data[part]) for part in spans(len(ids), block_size)]
            self.leading = len(self.blocks)
        else:
            groups = (focus, np.delete(ids, focus))
            chosen = [group[part] for group in groups for part in spans(len(group), block_size)]
            self.blocks = [Block(some, data[some]) for some in chosen]
            self.leading = ceil_div(len(focus), block_size)
        self.resources = task.resources
        self.job_count = self.leading * (2 * len(self.blocks) - self.leading + 1) // 2
        workers = 1 if self.job_count == 1 else self.resources.workers
        self.runner = runner_for(self.blocks, workers, self.resources.executor)

    def jobs(self) -> Iterator[Job]:
        for left in range(self.leading):
            for right in range(left, len(self.blocks)):
                yield Job(left, right)

    def is_last(self, job: Job) -> bool:
        return (job.left, job.right) == (self.leading - 1, len(self.blocks) - 1)

    def sweep(
        self, work: Callable[[Block, Block], Any], label: str
    ) -> Generator[tuple[Job, Any], None, None]:
        """Each job with its result, in order."""
        with (
            progress_bar(self.resources.progress, self.job_count, label) as advance,
            closing(self.runner.run(work, self.jobs())) as results,
        ):
            for job, result in zip(self.jobs(), results):
                advance(1)
                yield job, result
