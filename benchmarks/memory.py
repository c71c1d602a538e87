"""The memory-based learner with its defaults: F1, and what training and tagging cost."""

import time

from benchmarks.common import data, print_rows, scratch
from benchmarks.tagger import conll
from benchmarks.timing import projector
from corpora import evaluate, read_corpus
from tagger import load


def _row(language: str) -> list[object]:
    model, out = scratch(f"memory/{language}.model"), scratch("memory/out.conll")
    training, test = (data(f"conll/{language}.{part}.conll.gz") for part in ("train", "test"))
    learning = projector("train", training, "--learner", "memory", "-o", model)
    tagging = projector("tag", model, test, "-o", out, "--jobs", 1)
    dev, gold, tagger = conll(language, "dev"), conll(language, "test"), load(model)
    start = time.process_time()
    tagged = tagger.tag(dev)
    loaded = len(dev.tokens) / (time.process_time() - start)
    scores = evaluate(dev, tagged).f1, evaluate(gold, read_corpus(out)).f1
    speeds = f"{loaded:,.0f}", f"{len(gold.tokens) / tagging.cpu_seconds:,.0f}"
    return [language, *scores, round(learning.cpu_seconds), *speeds, tagging.megabytes]


def main() -> None:
    speeds = "Tokens a CPU second, once loaded", "The same, whole `tag` of the test set"
    headings = ["Memory learner", "Dev F1", "Test F1", "CPU seconds to train", *speeds, "Peak MB"]
    print_rows(headings, map(_row, ("es", "nl")))


if __name__ == "__main__":
    main()
