"""Every fitted constant and threshold of verifying. They decide speed, and never a result.

Times are nanoseconds on one core with AVX2. `tools/fit_costs.py` prints the measured time of each
engine beside the time that the functions here predict. `benchmarks/bench_verify.py` shows the
effect of the thresholds.
"""

from __future__ import annotations

import math

from qcss import _core
from qcss._parallel import ceil_div
from qcss.analysis.shifts import Shifts

# How many times slower the vector loops are on this processor.
SLOWDOWN = 1 if _core.SIMD == "avx2" else 3

# Nanoseconds.
HISTOGRAM_VALUE_NS = 70  # to judge one correlation, besides the next two
HISTOGRAM_CHIP_NS = 1.1  # for each pair of chips
HISTOGRAM_BIN_NS = 4  # for each phase difference that occurs
WHOLE_SEQUENCE_NS = 10  # for each sequence and phase difference, besides the next
WHOLE_CHIP_NS = 0.06  # for each pair of chips and phase difference
TILE_PAIR_NS = 3  # for each pair of codes, besides the next two
TILE_PRODUCT_NS = 0.12  # for each frequency of each sequence
SHORT_PRODUCT_NS = 0.05 if _core.SIMD == "avx2" else TILE_PRODUCT_NS  # the same, in 16 bits
TILE_BUTTERFLY_NS = 0.13  # for each point of each level of a transform
BITS_PAIR_NS = 4  # for each pair of codes, besides the next two
BITS_SHIFT_NS = 0.5  # for each shift
BITS_WORD_NS = 0.11  # for each pair of 32-bit words
LONE_PAIR_NS = 15_000  # for a pair that is correlated by itself, besides the next
LONE_BUTTERFLY_NS = 0.9  # for each chip at each level of a transform
LINE_PRODUCT_NS = 0.25  # for each frequency of each sequence
LINE_BUTTERFLY_NS = 0.25  # for each value at each level of a transform
LINE_TRANSFORM_NS = 150  # for each transform, besides its butterflies
STRUCTURE_MEETING_NS = 8  # for each meeting of two codes, when shifts have several
STRUCTURE_PRODUCT_NS = 4  # for each term of the dictionary's Gram matrix
STRUCTURE_ALLOWANCE_NS = 1e6  # a dictionary that costs less is always worth a try
STRUCTURE_PATIENCE_NS = 5e8  # for a structure that was asked for, though transforms are quicker
DECIDING_NS = 2e5  # for a job in ties.py, besides its pairs
TRANSFORM_SETUP_NS = 5e5  # what the transform method costs before any pair
UNCACHED_SLOWDOWN = 2  # of tiles of sequences longer than LONGEST_CACHED_TILE
LONG_WORK_NS = 2e9  # which a user would want to watch or to cut short
ONE_SWEEP_NS = 2e8  # less work than this needs no progress bar, and so no jobs
WORTH_SHARING_NS = 3e6  # less work than this stays in one job
WORTH_SHORT_NS = 4e5  # a smaller saving would go on the extra candidates of 16-bit spectra
WORTH_THREADS_NS = 5e6  # less work on candidates than this stays on one thread
WORTH_PROVING_TOGETHER_NS = 1e5  # fewer ties than take this long are judged one by one
TRANSFORM_JOB_NS = 1e8  # the longest that a job should keep Ctrl-C waiting
HISTOGRAM_JOB_NS = 5e7
STORED_POWER_NS = 3  # to store and compare one |R|^2
STORING_SLOWDOWN = 1.5  # of a tile that stores every |R|^2
FINE_PAIR_NS = 3e5  # for fine_ties.py on one pair, besides the next
FINE_PAIR_PASSES = 30  # times that the pair could be correlated by itself
PAIRS_A_TRANSFORM = 12  # pairs that cost as much as transforming one code

# Pairs of columns, which are the structure method's unit of work.
STRUCTURE_WORTH_SHARING = 1e6
STRUCTURE_JOB = 3e7
STRUCTURE_MOST_JOBS = 512
WORTH_TABULATING = 1e5  # of codes of one pattern at shift 0
WORTH_A_FORMULA = 1e7  # fewer are compared, which takes nothing on trust
FORMULA_SYMBOLS_AT_ONCE = 1 << 20

# Shares, from 0 to 1.
LEAST_DICTIONARY_SHARE = 0.6  # of sampled columns, for a structure to be worth looking for
LEAST_REGULAR_SHARE = 0.5  # of codes, for a structure to be worth using
LEAST_SHORT_SAVING = 0.15  # of the time, for 16-bit spectra to be worth their larger error
CROWD_SHARE = 0.25  # of a job's pairs; more candidates than this are surely ties
LARGEST_LINE_ERROR = 0.25  # of a random code's typical |R|; above it the candidates are too many
LARGEST_WHOLE_LINE_ERROR = 0.5  # the same, in the alphabets whose candidates are quick to sum
LARGEST_SHORT_ERROR = 0.15  # the same, for 16-bit spectra
LARGEST_SINGLE_ERROR = 0.01  # of the energy; above it single precision rules out too little
LARGEST_HOPELESS_ERROR = 1e-2  # of the peak; below it a crowd is one of ties, and not of noise
# A row whose columns meet its own at most this many times N is close to a hopping pattern.
FEW_MEETINGS = 6

# Points of a transform. Past these, a group's transforms leave the caches or delay Ctrl-C.
LONGEST_CACHED_TILE = 1 << 14  # chips of a sequence, rather than points
LONGEST_TILE = 1 << 18
LARGEST_TILE = 1 << 22  # over all sequences of a code

# Values in the spectra of a set that goes by lines. Squares of its correlations fit a double.
LARGEST_LINES = 1 << 25
LARGEST_SMALL_SET = 1 << 18  # K^2 M N, and 64 for each root of the alphabet
TINY_LINES = 1 << 10  # K^2 M N, below which even predicting the time would take too long
MOST_LINE_CANDIDATES = 4096

# Codes.
FEW_CODES = 8  # which leave most lanes of a tile empty
FEW_LONG_CODES = 64  # too few to make up for the many meetings of long codes
MOST_IN_A_BLOCK = 512
USUAL_IN_A_BLOCK = 32  # which a block keeps even if its jobs then last long
LEAST_IN_A_BLOCK = 8
BLOCK_MULTIPLE = 8  # the lanes of a kernel
MANY_CODES = 256  # from here on, four blocks a side are worth their transforms, and a trial too
TRIAL_CODES = 8  # that show whether single precision will do
FEW_CANDIDATES = 8  # pairs, which are always recomputed one by one

# Bytes of one block's spectra.
CACHED_SPECTRA_BYTES = 1 << 23
MOST_SPECTRA_BYTES = 1 << 28
FINE_SPECTRA_BYTES = 1 << 24
ONE_SWEEP_BYTES = 1 << 25  # those of a whole set, with the peaks of its pairs

MOST_OVERLAPS = 1 << 24  # pairs of lead rows that are tabulated
POWERS_AT_ONCE = 1 << 20  # values of |R|^2 that are held together


def histogram_value_ns(flock: int, overlap: float, q: int) -> float:
    """To judge one correlation in integers."""
    terms = flock * overlap
    return HISTOGRAM_VALUE_NS + HISTOGRAM_CHIP_NS * terms + HISTOGRAM_BIN_NS * min(q, terms)


def whole_value_ns(flock: int, n: int, q: int) -> float:
    """To find one |R|^2 in an alphabet in which it is an integer."""
    return HISTOGRAM_VALUE_NS + flock * (WHOLE_SEQUENCE_NS + WHOLE_CHIP_NS * n) * q


def histogram_pair_ns(shifts: Shifts, flock: int, q: int) -> float:
    return shifts.size * histogram_value_ns(flock, shifts.mean_overlap, q)


def bits_pair_ns(shifts: Shifts, flock: int, q: int) -> float:
    words = ceil_div(flock, 32) * shifts.mean_overlap * (1 if q == 2 else 4)
    return BITS_PAIR_NS + SLOWDOWN**2 * shifts.size * (BITS_WORD_NS * words + BITS_SHIFT_NS)


def lone_pair_ns(flock: int, n: int) -> float:
    return LONE_PAIR_NS + SLOWDOWN * (flock + 2) * n * LONE_BUTTERFLY_NS * math.log2(4 * n)


def lines_ns(count: int, flock: int, n: int, *, is_real: bool) -> float:
    """For a whole set."""
    length, pairs = n if is_real else 2 * n, count * (count + 1) // 2
    transform_ns = LINE_TRANSFORM_NS + LINE_BUTTERFLY_NS * length * math.log2(2 * length)
    products_ns = LINE_PRODUCT_NS * pairs * flock * length
    return SLOWDOWN * ((count * flock + pairs) * transform_ns + products_ns)


def most_line_candidates(work_ns: float, value_ns: float) -> int:
    """How many are quicker to sum one by one than to start again with the transform method."""
    again_ns = 2 * TRANSFORM_SETUP_NS + 8 * work_ns
    return min(MOST_LINE_CANDIDATES, 1 + int(again_ns / value_ns))


def butterflies(size: int) -> float:
    """The work of a transform, in points times levels. Infinite if the kernels lack a radix."""
    levels, rest = 1.0, size
    for prime in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31):
        if rest == 1:
            break
        while rest % prime == 0:
            rest //= prime
            levels += math.log2(prime) if prime <= 5 else 2 + prime / 5
    return size * levels if rest == 1 else math.inf


def tile_pair_ns(size: int, flock: int, precision: str, *, is_real: bool) -> float:
    products_ns = TILE_PRODUCT_NS * flock
    if precision == "short":  # sequences go two at a time
        products_ns = SHORT_PRODUCT_NS * (flock + flock % 2)
    time = SLOWDOWN * (products_ns * size + TILE_BUTTERFLY_NS * butterflies(size))
    if precision == "double":
        time *= 2
    if is_real:
        time /= 2
    return TILE_PAIR_NS + time


def tiles_ns(shape: tuple[int, int, int], size: int, pair_ns: float, *, is_real: bool) -> float:
    """For a whole set, with the lanes that it leaves empty."""
    count, flock, n = shape
    lanes = ceil_div(count, BLOCK_MULTIPLE) * BLOCK_MULTIPLE
    if is_real:  # such codes are transformed once more, two in a lane
        lanes += ceil_div(count, 2 * BLOCK_MULTIPLE) * BLOCK_MULTIPLE
    work_ns = SLOWDOWN * lanes * flock * TILE_BUTTERFLY_NS * butterflies(size)
    work_ns += (count + BLOCK_MULTIPLE / 2) ** 2 / 2 * pair_ns
    return TRANSFORM_SETUP_NS + work_ns * (UNCACHED_SLOWDOWN if n > LONGEST_CACHED_TILE else 1)


def transform_block_size(count: int, pair_ns: float, spectra_bytes: int) -> int:
    """Codes in a block. It depends on the problem alone, so that every run makes the same jobs."""
    # Large blocks spread the cost of their transforms, but several are needed to share the work.
    if count * count * pair_ns < WORTH_SHARING_NS:
        for_sharing = count
    else:
        for_sharing = ceil_div(count, 2 if count < MANY_CODES else 4)
    for_ctrl_c = max(USUAL_IN_A_BLOCK, math.isqrt(int(TRANSFORM_JOB_NS / pair_ns)))
    for_memory = max(
        LEAST_IN_A_BLOCK,
        min(USUAL_IN_A_BLOCK, MOST_SPECTRA_BYTES // spectra_bytes),
        CACHED_SPECTRA_BYTES // spectra_bytes,
    )
    blocks = ceil_div(count, min(MOST_IN_A_BLOCK, for_sharing, for_ctrl_c, for_memory))
    size = ceil_div(count, blocks)
    return ceil_div(size, BLOCK_MULTIPLE) * BLOCK_MULTIPLE if size > LEAST_IN_A_BLOCK else size


def histogram_block_size(count: int, pair_ns: float) -> int:
    if count * count * pair_ns < WORTH_SHARING_NS:
        return count
    return min(ceil_div(count, 4), 1 + math.isqrt(int(HISTOGRAM_JOB_NS / pair_ns)))


def structure_jobs(column_pairs: float) -> int:
    if column_pairs < STRUCTURE_WORTH_SHARING:
        return 1
    return min(STRUCTURE_MOST_JOBS, max(4, int(column_pairs / STRUCTURE_JOB)))
