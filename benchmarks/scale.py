"""Time and memory of each stage at one and at ten times the input (2 and 20 million tokens)."""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import print_rows, scratch
from benchmarks.speed import head, model, projection_inputs, text
from benchmarks.timing import projector

TENTH = 69_029


def first_sentences(tags: Path, count: int) -> Path:
    short = scratch(f"speed/{count}.{tags.name}")
    with open(tags, "rb") as file, open(short, "wb") as out:
        for _, lines in itertools.islice(itertools.groupby(file, b"\n".__eq__), 2 * count):
            out.writelines(lines)
    return short


def commands(source: Path, target: Path, tags: Path, links: Path) -> dict[str, list[object]]:
    project = ["project", target, "-s", tags, "-a", links]
    return {
        "tag": ["tag", model(), source],
        "strict-match": [*project, "--method", "strict-match"],
        "spans": project,
        "symmetrize": ["symmetrize", links, links],
        "backoff": ["backoff", "build", tags],
        "convert": ["convert", tags, "--out-scheme", "bilou"],
        "clusters": ["clusters", source, "--method", "brown", "-k", 256],
        "train": ["train", tags, "--epochs", 2],
        "align": ["align", source, target],
    }


def rows() -> Iterator[list[object]]:
    target, tags, links = projection_inputs()
    short = head(text("en"), TENTH), head(target, TENTH), first_sentences(tags, TENTH)
    small, large = commands(*short, head(links, TENTH)), commands(text("en"), target, tags, links)
    for name in sys.argv[1:] or small:
        costs = []
        for command in (small[name], large[name]):
            scratch("speed/out").unlink(missing_ok=True)
            costs.append(projector(*command, "-o", scratch("speed/out")))
        seconds, megabytes = [c.seconds for c in costs], [c.megabytes for c in costs]
        yield [name, *seconds, costs[1].cpu_seconds, *megabytes]


if __name__ == "__main__":
    print_rows(["Stage", "Seconds, 1×", "10×", "CPU seconds, 10×", "Peak MB, 1×", "10×"], rows())
