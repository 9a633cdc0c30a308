"""Where pairs of blocks are worked on: our own threads, an Executor, or a Dask cluster."""

from __future__ import annotations

import collections
import contextlib
import sys
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent import futures
from typing import Any

from qcss._parallel import imap, spans, thread_count
from qcss.analysis.problem import Block

# (left block, right block, further arguments); a task is called as task(left, right, *further).
Job = tuple[int, int, tuple[Any, ...]]
Task = Callable[..., Any]
Results = Generator[Any, None, None]


class Runner:
    """Runs jobs on threads made for the call, and yields their results in order."""

    def __init__(self, blocks: Sequence[Block], threads: int) -> None:
        self.blocks, self.threads = blocks, threads

    def run(self, task: Task, jobs: Iterable[Job]) -> Results:
        blocks = self.blocks
        return imap(lambda job: task(blocks[job[0]], blocks[job[1]], *job[2]), jobs, self.threads)


def _in_order(submit: Callable[[Any], Any], items: Iterable[Any], ahead: int) -> Results:
    """Results of futures, with a bounded number in flight; the rest are cancelled on leaving."""
    pending: collections.deque[Any] = collections.deque()

    def oldest() -> Any:
        # Windows delivers Ctrl-C only between waits. Dask's futures get no timeout, because it
        # would cancel a transfer that later results share.
        while isinstance(pending[0], futures.Future) and not pending[0].done():
            futures.wait([pending[0]], 0.1)
        result = pending[0].result()
        pending.popleft()
        return result

    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) > ahead:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in pending:
            future.cancel()


class _SharedMemoryRunner(Runner):
    """For a thread pool, to which handing a block costs nothing."""

    def __init__(self, blocks: Sequence[Block], threads: int, executor: Any) -> None:
        super().__init__(blocks, threads)
        self.executor, self.handles = executor, blocks

    def run(self, task: Task, jobs: Iterable[Job]) -> Results:
        def submit(job: Job) -> Any:
            return self.executor.submit(task, self.handles[job[0]], self.handles[job[1]], *job[2])

        return _in_order(submit, jobs, 4 * self.threads)


def _keep(ids: Any, data: Any) -> Block:
    return Block(ids, data)


class _DaskRunner(Runner):
    """Each block goes to the cluster once, as a task that Dask can rerun if its worker dies."""

    def __init__(self, blocks: Sequence[Block], threads: int, client: Any) -> None:
        super().__init__(blocks, threads)
        self.client = client
        self.handles = [client.submit(_keep, *block, pure=False) for block in blocks]

    def run(self, task: Task, jobs: Iterable[Job]) -> Results:
        def submit(job: Job) -> Any:
            left, right = self.handles[job[0]], self.handles[job[1]]
            return self.client.submit(_call, left, right, _Opaque(task, job[2]), pure=False)

        return _in_order(submit, jobs, 64 + 8 * sum(self.client.nthreads().values()))


class _Opaque:
    """Keeps Dask from reading a task's tuples as parts of its graph."""

    def __init__(self, task: Task, further: tuple[Any, ...]) -> None:
        self.task, self.further = task, further


def _call(left: Block, right: Block, job: _Opaque) -> Any:
    return job.task(left, right, *job.further)


def _run_share(task: Task, blocks: dict[int, Block], jobs: list[Job]) -> list[Any]:
    return [task(blocks[i], blocks[j], *further) for i, j, further in jobs]


class _ShareRunner(_SharedMemoryRunner):
    """An Executor cannot keep data, so each worker gets one share of the jobs with its blocks."""

    def run(self, task: Task, jobs: Iterable[Job]) -> Results:
        listed = list(jobs)

        def submit(part: slice) -> Any:
            blocks = {k: self.blocks[k] for job in listed[part] for k in job[:2]}
            return self.executor.submit(_run_share, task, blocks, listed[part])

        shares = spans(len(listed), -(-len(listed) // self.threads))
        with contextlib.closing(_in_order(submit, shares, len(shares))) as results:
            for share in results:
                yield from share


def check_executor(executor: object) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be an Executor or a Dask client, not {executor!r}")


def runner_for(blocks: Sequence[Block], workers: int | None, executor: Any) -> Runner:
    if executor is None:
        return Runner(blocks, thread_count(workers))
    threads = (
        thread_count(workers) if workers else getattr(executor, "_max_workers", thread_count())
    )
    client = getattr(executor, "_client", executor)  # as in Client.get_executor()
    if "distributed" in sys.modules and isinstance(client, sys.modules["distributed"].Client):
        return _DaskRunner(blocks, threads, client)
    kind = _SharedMemoryRunner if isinstance(executor, futures.ThreadPoolExecutor) else _ShareRunner
    return kind(blocks, threads, executor)
