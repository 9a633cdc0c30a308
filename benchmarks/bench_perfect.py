"""Planning, computing and verifying perfect sets. There is no rival to race."""

from harness import header, row, seconds, show

import qcss

LENGTHS = (720_720, 997_920, 1_000_003, 2**20 - 1)


def main():
    header("Work", "Time")
    for flock, q in ((8, 4), (16, 2), (1024, 2), (4080, 4)):
        slowest = max(
            seconds(lambda n=n, flock=flock, q=q: qcss.complementary_set(flock, n, q), 1)
            for n in LENGTHS
        )
        row(f"plan a flock of {flock} with q = {q}, the slowest of four lengths", show(slowest))
    for shape in ((2, 10**6, 2), (2, 983_040, 4), (32, 1024, 2)):
        codes = qcss.golay_ccc(*shape)
        row(f"verify `golay_ccc{shape}`", show(seconds(lambda codes=codes: qcss.verify(codes), 1)))


if __name__ == "__main__":
    main()
