"""fast_align in both directions, with the settings of its README (`-d -o -v`).

Usage: fast_align.py SOURCE TARGET OUT. It needs systran-align, and nothing of this project.
"""

import itertools
import sys
import tempfile
from pathlib import Path

import systran_align

_BATCH_PAIRS = 10_000


def main(source: str, target: str, out: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        bitext, forward, reverse = (str(Path(folder, name)) for name in ("text", "fwd", "rev"))
        with (
            open(source, encoding="utf-8") as left,
            open(target, encoding="utf-8") as right,
            open(bitext, "w", encoding="utf-8") as joined,
        ):
            for one, other in zip(left, right, strict=True):
                joined.write(f"{one.strip()} ||| {other.strip()}\n".lower())
        systran_align.generate_alignment_probabilities(
            bitext,
            forward,
            reverse,
            favor_diagonal=True,
            optimize_tension=True,
            variational_bayes=True,
        )
        aligner = systran_align.Aligner(forward, reverse)
        with open(bitext, encoding="utf-8") as lines, open(out, "w", encoding="utf-8") as links:
            while batch := [
                line.split(" ||| ", 1) for line in itertools.islice(lines, _BATCH_PAIRS)
            ]:
                sides = ([pair[side].split() for pair in batch] for side in (0, 1))
                for result in aligner.align_batch(*sides):
                    links.write(" ".join(f"{i}-{j}" for i, j in result["alignments"]) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
