"""Speed and memory beside a peer: whole processes, file to file. Arguments choose rows by name.

Each side is warmed up by one run, which for a slow peer is on a small input.
"""

import itertools
import json
import shutil
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.common import data, print_rows, scratch, unpacked
from benchmarks.timing import Cost, peer, projector

EPOCHS, DEFAULT_EPOCHS = 10, 20
ROUNDS = 5
ALIGNED_PAIRS = 30_000
CLUSTERED_LINES = 70_000
"""About two million tokens."""
Row = list[object]


def text(language: str) -> Path:
    return unpacked(f"europarl-en-it/{language}.txt.xz")


def head(path: Path, lines: int) -> Path:
    short = scratch(f"speed/{lines}.{path.name}")
    with open(path, "rb") as file:
        short.write_bytes(b"".join(itertools.islice(file, lines)))
    return short


def made(name: str, *arguments: object) -> Path:
    """An input that one of our commands writes, kept between runs."""
    path = scratch(f"speed/{name}")
    if not path.exists():
        projector(*arguments, "-o", path)
    return path


def english() -> Path:
    return unpacked("conll/en.train.conll.gz")


def model() -> Path:
    return made("en.model", "train", english())


def in_turns(*commands: Callable[[], Cost]) -> list[Cost]:
    """Each command's median run after a warm-up. Taking turns evens out slow spells."""
    rounds = [[command() for command in commands] for _ in range(1 + ROUNDS)]
    return [sorted(costs)[ROUNDS // 2] for costs in zip(*rounds[1:], strict=True)]


def warm(*arguments: object) -> Cost:
    return in_turns(partial(projector, *arguments))[0]


def compared(name: str, own: Cost, other_name: str, other: Cost, cpu: bool = False) -> Row:
    ours, theirs = (cost.cpu_seconds if cpu else cost.seconds for cost in (own, other))
    return [name, ours, own.megabytes, other_name, theirs, other.megabytes, f"{theirs / ours:.1f}"]


def tag_rows() -> Iterator[Row]:
    out, other = scratch("speed/out"), scratch("speed/crfsuite.model")
    peer("crfsuite", "train", english(), other, EPOCHS)
    peer("crfsuite", "tag", other, head(text("en"), 100), out)
    theirs = peer("crfsuite", "tag", other, text("en"), out)
    ours = warm("tag", model(), text("en"), "-o", out, "--jobs", 1)
    yield compared("`tag --jobs 1`, 20 million tokens", ours, "python-crfsuite", theirs)


def train_rows() -> Iterator[Row]:
    out = scratch("speed/out")
    for epochs in (EPOCHS, DEFAULT_EPOCHS):
        ours, theirs = in_turns(
            partial(projector, "train", english(), "-o", out, "--epochs", epochs),
            partial(peer, "crfsuite", "train", english(), out, epochs),
        )
        yield compared(f"`train`, CoNLL English, {epochs} epochs", ours, "python-crfsuite", theirs)


def align_rows() -> Iterator[Row]:
    out = scratch("speed/out")
    few, many = ([head(text(name), n) for name in ("en", "it")] for n in (200, ALIGNED_PAIRS))
    peer("fast_align", *few, out)
    projector("align", *few, "-o", out)
    ours, theirs = projector("align", *many, "-o", out), peer("fast_align", *many, out)
    name = f"`align`, {ALIGNED_PAIRS:,} pairs, CPU time"
    yield compared(name, ours, "fast_align", theirs, cpu=True)


def projection_inputs() -> tuple[Path, Path, Path]:
    tags = made("en.conll", "tag", model(), text("en"))
    return text("it"), tags, made("en-it.links", "align", text("en"), text("it"))


def project_rows() -> Iterator[Row]:
    target, tags, links = projection_inputs()
    methods = "strict-match", "spans"
    command = "project", target, "-s", tags, "-a", links, "-o", scratch("speed/out"), "--method"
    theirs, *costs = in_turns(
        partial(peer, "split_lines", target, tags, links),
        *(partial(projector, *command, method) for method in methods),
    )
    for method, ours in zip(methods, costs, strict=True):
        yield compared(f"`project --method {method}`, 20 million tokens", ours, "splitting", theirs)


def brown_rows() -> Iterator[Row]:
    from benchmarks.tagger import conll
    from corpora import evaluate
    from tagger import Settings, train

    words = head(text("en"), CLUSTERED_LINES)
    own, other = scratch("speed/own.paths"), scratch("speed/peer.paths")
    peer("brown", head(text("en"), 50), other, 8)
    theirs = peer("brown", words, other, 256)
    ours = warm("clusters", words, "-o", own, "--method", "brown", "-k", 256)

    def f1(lexicon: Path) -> str:
        test = conll("en", "test")
        taggers = (
            train(conll("en", "train"), Settings(seed=n), clusters=[lexicon]) for n in range(3)
        )
        return f"{sum(evaluate(test, tagger.tag(test)).f1 for tagger in taggers) / 3:.2f}"

    name = f"Brown, 2 million tokens, 256 classes (tagger F1 {f1(own)})"
    yield compared(name, ours, f"brown-clustering (F1 {f1(other)})", theirs)


def alone(name: str, cost: Cost) -> Row:
    return [name, cost.seconds, cost.megabytes, "", "", "", ""]


def start_rows() -> Iterator[Row]:
    yield alone("`--help`", warm("--help"))
    one = head(text("en"), 1)
    yield alone("`tag`, one sentence", warm("tag", model(), one, "-o", scratch("speed/out")))


def run_rows() -> Iterator[Row]:
    config = scratch("speed/run.toml")
    shutil.rmtree(config.parent / "build", ignore_errors=True)
    paths = (data(f"europarl-en-it/{name}.txt.xz") for name in ("it", "en"))
    it, en, training = (json.dumps(str(path)) for path in (*paths, english()))
    lines = ['target = "it"', "[languages.it]", f"text = {it}", "[languages.en]", f"text = {en}"]
    config.write_text("\n".join([*lines, f"train = [{training}]"]), encoding="utf-8")
    projector("demo", "--out", scratch("speed/demo"))
    shutil.rmtree(scratch("speed/demo"))
    yield alone("`run`, all of `europarl-en-it`", projector("run", config))


ROWS = {
    "start": start_rows,
    "train": train_rows,
    "tag": tag_rows,
    "align": align_rows,
    "project": project_rows,
    "brown": brown_rows,
    "run": run_rows,
}


def main() -> None:
    headings = ["Work", "Seconds", "Peak MB", "Beside", "Its seconds", "Its MB", "Times as fast"]
    print_rows(headings, (row for name in sys.argv[1:] or ROWS for row in ROWS[name]()))


if __name__ == "__main__":
    main()
