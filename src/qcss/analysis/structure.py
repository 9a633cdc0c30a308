"""The structure method: codes whose columns come from one orthogonal dictionary."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcss import _columns, _exact, _structure
from qcss import _validate as check
from qcss._parallel import imap, progress_bar, spans, thread_count
from qcss.analysis.general import Resources
from qcss.analysis.peak import Peak, new_judge
from qcss.analysis.problem import Findings, Window
from qcss.sets import butson
from qcss.sets.form import Form
from qcss.sets.source import PhaseSource, as_array
from qcss.sets.stored import Patterns

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Structure:
    """The arguments of `_structure.judge_patterns`, and the codes that do not fit."""

    source: PhaseSource
    columns: NDArray[Any]
    starts: Integers
    order: Integers | None
    leads: NDArray[np.uint32] | None
    progression: tuple[int, int, int]
    own_overlap: int
    irregular: Integers

    def run(self, window: Window, limit: float, resources: Resources) -> Findings:
        source, (count, n) = self.source, self.columns.shape
        flock, q, roots = source.shape[1], source.q, source.roots

        def judge(part: slice) -> Findings:
            auto, cross = new_judge(roots, window.period), new_judge(roots, window.period)
            _structure.judge_patterns(
                auto,
                cross,
                self.columns,
                flock,
                self.starts,
                self.order,
                self.leads,
                self.progression,
                self.own_overlap,
                window.behind,
                window.ahead,
                part.start,
                part.stop,
            )
            return Findings(Peak.of(auto, q, flock), Peak.of(cross, q, flock))

        group = int(self.starts[-1]) / count
        work = count * n * (count + (group * group if self.own_overlap < 0 else 0))
        pieces = 1 if work < 1e6 else min(512, max(4, int(work / 3e7)))
        parts, findings = spans(count, -(-count // pieces)), Findings()
        with (
            progress_bar(resources.progress, count * count, "verify") as advance,
            closing(imap(judge, parts, thread_count(resources.workers))) as results,
        ):
            for part, found in zip(parts, results):
                findings |= found
                advance(part.stop**2 - part.start**2)
                if found.exceeds(limit):
                    return findings | Findings(complete=part.stop == count)
        return findings


def of_form(form: Form, codes: range) -> Structure:
    """A lazy set's structure. Only the DFT's orthogonality is taken as known."""
    if any(butson.first_skew_row(table, form.q) is not None for table in form.butson):
        raise ValueError("the set's Hadamard matrix is not orthogonal; it has been tampered with")
    if abs(codes.step) >= form.cycle:
        rows, starts = as_array(codes) // form.cycle, np.arange(len(codes) + 1)
    else:
        step = 1 if codes.step > 0 else -1
        rows = np.arange(codes[0] // form.cycle, codes[-1] // form.cycle + step, step)
        edges = rows * form.cycle + (0 if step > 0 else form.cycle - 1)
        starts = np.append(np.maximum(0, -((codes.start - edges) // codes.step)), len(codes))
    columns = form.columns if codes == range(form.shape[0]) else form.columns[rows]
    leads = np.ascontiguousarray(form.table[:, : form.shape[2]], np.uint32) if form.butson else None
    progression = (codes.start % form.cycle, codes.step % form.cycle, form.cycle)
    nothing = np.empty(0, np.int64)
    return Structure(form, columns, starts, None, leads, progression, form.lead_overlap, nothing)


def _commonest(hashes: NDArray[np.uint32], weights: Integers, most: int) -> Integers:
    """Flat places of the commonest hashes, whose rows have the given weights."""
    _, first, inverse = np.unique(hashes.ravel(), return_index=True, return_inverse=True)
    totals = np.bincount(inverse, np.repeat(weights, hashes.shape[1]))
    return first[np.argsort(-totals, kind="stable")[:most]]


def looks_promising(source: Patterns, codes: range, pair_cost: float) -> bool:
    """Whether, by a sample of its columns, the set is quicker to verify by its structure."""
    _, flock, n = source.shape
    sample = source.pattern_of[as_array(codes[:: max(1, len(codes) * n // max(1024, 8 * flock))])]
    hashes = _columns.hash_columns(source.patterns, sample)
    counts = np.sort(np.unique(hashes, return_counts=True)[1])
    if counts[-flock:].sum() < 0.6 * hashes.size:
        return False
    meetings = np.sum(np.unique(hashes[-1], return_counts=True)[1] ** 2.0)
    # Rows that are nearly permutations seldom meet twice at a shift, so codes go by in groups.
    each_pair = 0 if meetings <= 3 * n else 8 * meetings
    gram = 4 * min(flock, len(codes) * n) ** 2 * flock
    return bool(gram < 1e6 + len(codes) ** 2 * (pair_cost - each_pair) and each_pair < pair_cost)


def of_patterns(source: Patterns, codes: range) -> Structure | None:
    """Find the dictionary in raw phases; None if no code fits it."""
    flock, n = source.shape[1:]
    numbers = as_array(codes)
    used, pattern_of, sizes = np.unique(
        source.pattern_of[numbers], return_inverse=True, return_counts=True
    )
    hashes = _columns.hash_columns(source.patterns, used)
    # Damage adds rare columns. The common ones go first, and each must be orthogonal to those.
    where, column = np.divmod(_commonest(hashes, sizes, 2 * flock), n)
    dictionary = np.ascontiguousarray(source.patterns[used[where], :, column])
    kept = _exact.orthogonal_rows(new_judge(source.roots, 0), dictionary)
    dictionary, keys = dictionary[kept], hashes[where[kept], column[kept]]
    by_key = np.argsort(keys)
    columns = by_key[np.searchsorted(keys[by_key], hashes) % len(keys)]
    # The hashes only suggest; comparing decides.
    fits = np.concatenate(
        [
            (dictionary[columns[part]] == source.patterns[used[part]].swapaxes(1, 2)).all((1, 2))
            for part in spans(len(used), (1 << 22) // (flock * n))
        ]
    )
    regular = np.flatnonzero(fits[pattern_of])
    if len(regular) == 0:
        return None
    _, first, group = np.unique(pattern_of[regular], return_index=True, return_inverse=True)
    group = np.argsort(np.argsort(first))[group]
    return Structure(
        source,
        columns[pattern_of[regular[np.sort(first)]]].astype(check.unsigned_type(flock)),
        np.append(0, np.cumsum(np.bincount(group))),
        regular[np.argsort(group, kind="stable")],
        source.leads[numbers].astype(np.uint32),
        (0, 1, 1),
        -1,
        np.flatnonzero(~fits[pattern_of]),
    )
