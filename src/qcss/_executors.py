"""Where jobs on blocks of data are run: our own threads, an Executor, or a Dask cluster."""

from __future__ import annotations

import collections
import contextlib
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent import futures
from dataclasses import dataclass
from typing import Any

from qcss._cluster import Cluster, as_cluster
from qcss._parallel import ceil_div, imap, spans, thread_count

Work = Callable[..., Any]
Results = Generator[Any, None, None]
_WINDOWS_POLL_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits


@dataclass(frozen=True)
class Job:
    """The indices of two blocks, and what else the work needs."""

    left: int
    right: int
    details: Any = None

    def run(self, work: Work, left: Any, right: Any) -> Any:
        return work(left, right) if self.details is None else work(left, right, self.details)


class Runner:
    """Runs jobs on threads made for the call, and yields their results in order."""

    def __init__(self, blocks: Sequence[Any], threads: int, executor: Any = None) -> None:
        self.blocks, self.threads, self.executor = blocks, threads, executor

    def run(self, work: Work, jobs: Iterable[Job]) -> Results:
        blocks = self.blocks
        return imap(
            lambda job: job.run(work, blocks[job.left], blocks[job.right]), jobs, self.threads
        )


def _in_order(submit: Callable[[Any], Any], items: Iterable[Any], ahead: int) -> Results:
    """Results of futures, with a bounded number in flight; the rest are cancelled on leaving."""
    pending: collections.deque[Any] = collections.deque()

    def oldest() -> Any:
        # Dask's futures get no timeout, as it would cancel a transfer that later results share.
        while isinstance(pending[0], futures.Future) and not pending[0].done():
            futures.wait([pending[0]], _WINDOWS_POLL_SECONDS)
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


class _ThreadPoolRunner(Runner):
    """Handing a block to a thread costs nothing."""

    def run(self, work: Work, jobs: Iterable[Job]) -> Results:
        def submit(job: Job) -> Any:
            return self.executor.submit(
                job.run, work, self.blocks[job.left], self.blocks[job.right]
            )

        return _in_order(submit, jobs, ahead=4 * self.threads)


def _run_share(work: Work, blocks: Mapping[int, Any], jobs: list[Job]) -> list[Any]:
    return [job.run(work, blocks[job.left], blocks[job.right]) for job in jobs]


class _ShareRunner(Runner):
    """An Executor cannot keep data, so each worker gets one share of the jobs with its blocks."""

    def run(self, work: Work, jobs: Iterable[Job]) -> Results:
        listed = list(jobs)

        def submit(share: slice) -> Any:
            needed = {index for job in listed[share] for index in (job.left, job.right)}
            blocks = {index: self.blocks[index] for index in needed}
            return self.executor.submit(_run_share, work, blocks, listed[share])

        shares = spans(len(listed), ceil_div(len(listed), self.threads))
        with contextlib.closing(_in_order(submit, shares, ahead=len(shares))) as results:
            for share in results:
                yield from share


class _Call:
    """A job with its work, in a form that Dask does not take apart."""

    def __init__(self, work: Work, job: Job) -> None:
        self.work, self.job = work, job


def _make_call(left: Any, right: Any, call: _Call) -> Any:
    return call.job.run(call.work, left, right)


class _DaskRunner(Runner):
    """Each block goes to the cluster once, as a task that Dask can rerun if its worker dies."""

    def __init__(self, blocks: Sequence[Any], cluster: Cluster) -> None:
        threads = cluster.threads
        with cluster.plain_errors():
            handles = [cluster.submit(type(block), *block) for block in blocks]
        super().__init__(handles, threads, cluster)

    def run(self, work: Work, jobs: Iterable[Job]) -> Results:
        def submit(job: Job) -> Any:
            left, right = self.blocks[job.left], self.blocks[job.right]
            return self.executor.submit(_make_call, left, right, _Call(work, job))

        with self.executor.plain_errors():
            yield from _in_order(submit, jobs, ahead=64 + 8 * self.threads)


def checked_executor(executor: object) -> Any:
    """The executor as `runner_for` takes it."""
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be an Executor or a Dask client, not {executor!r}")
    return as_cluster(executor) or executor


def runner_for(blocks: Sequence[Any], workers: int | None, executor: Any) -> Runner:
    threads = thread_count(workers)
    if executor is None:
        return Runner(blocks, threads)
    if isinstance(executor, Cluster):
        return _DaskRunner(blocks, executor)
    if workers is None:
        threads = getattr(executor, "_max_workers", threads)
    if isinstance(executor, futures.ThreadPoolExecutor):
        return _ThreadPoolRunner(blocks, threads, executor)
    return _ShareRunner(blocks, threads, executor)
