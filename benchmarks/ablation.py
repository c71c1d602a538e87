"""What each feature group, scheme and decoder adds to the tagger's dev F1, and what it costs.

`python -m benchmarks.ablation [LANGUAGE...]`. Each row changes one thing in its section's first.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from statistics import mean
from typing import Any

from benchmarks.common import print_rows
from benchmarks.tagger import LANGUAGES, conll, resources
from corpora import evaluate
from tagger import Settings, train

Changes = dict[str, Any]
_BOTH = ("clusters", "gazetteers")
_SHARES = {"an eighth": 8, "a quarter": 4, "half": 2}
_LESS_DATA = {f"{name} of the data": {"divisor": divisor} for name, divisor in _SHARES.items()}


def _switched(value: bool, names: str) -> dict[str, Changes]:
    return {f"{'with' if value else 'without'} `{n}`": {n: value} for n in names.split()}


SECTIONS: dict[str, tuple[Changes, dict[str, Changes]]] = {
    "Defaults": (
        {},
        {
            **_switched(False, "words shapes shape_ngrams name_cores"),
            "without affixes": {"prefixes": (), "suffixes": ()},
            "window of three": {"window": (-1, 0, 1)},
            "no margin": {"margin": 0, "miss_margin": 0},
            "no feature dropout": {"feature_dropout": 0},
            "no word dropout": {"word_dropout": 0},
            **_switched(True, "word_bigrams word_trigrams character_ngrams context_aggregation"),
            **_switched(True, "normalise_numbers two_stage prediction_history previous_prediction"),
            "three runs": {"runs": 3},
            "BIO": {"scheme": "bio"},
            "beam of 3": {"decoder": "beam"},
            "greedy": {"decoder": "greedy"},
            **_LESS_DATA,
        },
    ),
    "Defaults with a gazetteer": ({"resources": _BOTH[1:]}, _switched(True, "gazetteer_words")),
    "Defaults with clusters": (
        {"resources": _BOTH[:1]},
        {
            **_switched(False, "cluster_window cluster_conjunctions cluster_variants"),
            **_switched(True, "cluster_bigrams cluster_combinations"),
            **_LESS_DATA,
        },
    ),
    "Accurate preset with both": ({"resources": _BOTH, "preset": "accurate"}, {}),
}


def _measure(language: str, changes: Changes) -> tuple[float, float, float]:
    """F1, and CPU seconds to train and to tag the dev set, all of whose words are new to it."""
    choices, corpus, dev = dict(changes), conll(language, "train"), conll(language, "dev")
    part = corpus[: len(corpus) // choices.pop("divisor", 1)]
    given = resources(language, choices.pop("resources", ()))
    start = time.process_time()
    tagger = train(part, Settings(**choices), **given)
    training = time.process_time() - start
    start = time.process_time()
    tagged = tagger.tag(dev)
    tagging = time.process_time() - start
    return evaluate(dev, tagged).f1, training, tagging


def _rows(languages: Sequence[str]) -> Iterator[list[object]]:
    for title, (base, variants) in SECTIONS.items():
        first = None
        for name, changes in {f"**{title}**": {}, **variants}.items():
            measured = [_measure(language, base | changes) for language in languages]
            scores, training, tagging = zip(*measured, strict=True)
            first = first or mean(scores)
            change = f"{mean(scores) - first:+.2f}" if changes else ""
            costs = f"{mean(training):.1f}", round(1000 * mean(tagging))
            yield [name, *scores, mean(scores), change, *costs]


def main() -> None:
    languages = sys.argv[1:] or LANGUAGES
    warm_up = conll(languages[0], "dev")[:50]
    train(warm_up).tag(warm_up)
    headings = ["Dev F1", *languages, "Mean", "Change", "Train, CPU s", "Tag dev, CPU ms"]
    print_rows(headings, _rows(languages))


if __name__ == "__main__":
    main()
