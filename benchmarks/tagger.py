"""The tagger's entity F1 on the CoNLL and Evalita sets, without and with resources.

`python -m benchmarks.tagger [--dev] [ROW...]`, where a row is plain, clusters or accurate.
"""

import functools
import sys
from collections.abc import Sequence
from statistics import mean
from typing import Any

from benchmarks.common import data, print_rows
from benchmarks.lexicons import lexicons_for
from corpora import Corpus, evaluate, read_corpus
from tagger import Settings, read_gazetteer, read_lexicon, train

LANGUAGES = ("en", "de", "es", "nl")
ROWS = {
    "plain": ("Defaults, no resources", "fast", ()),
    "clusters": ("Defaults, clusters", "fast", ("clusters",)),
    "accurate": ("Accurate preset, clusters and gazetteer", "accurate", ("clusters", "gazetteers")),
}


@functools.cache
def conll(language: str, part: str) -> Corpus:
    return read_corpus(data(f"conll/{language}.{part}.conll.gz"))


@functools.cache
def _resource(language: str, kind: str) -> list[Any]:
    if kind == "clusters":
        return [read_lexicon(path) for path in lexicons_for(language)]
    return [read_gazetteer(data(f"wikineural/{language}.tsv.gz"))]


def resources(language: str, kinds: Sequence[str]) -> dict[str, Any]:
    """Arguments for `train`: of "clusters" and "gazetteers" those asked for."""
    return {kind: _resource(language, kind) for kind in kinds}


def _row(name: str, part: str) -> list[object]:
    title, preset, kinds = ROWS[name]
    # Italian has no dev set, and no lexicons are made for it.
    languages = [*LANGUAGES, *["it"] * (part == "test" and not kinds)]
    scores = []
    for language in languages:
        settings = Settings(preset=preset)
        tagger = train(conll(language, "train"), settings, **resources(language, kinds))
        scores.append(evaluate(conll(language, part), tagger.tag(conll(language, part))).f1)
    return [title, *[*scores, ""][:5], mean(scores)]


def main() -> None:
    part = "dev" if "--dev" in sys.argv else "test"
    names = [name for name in sys.argv[1:] if name != "--dev"] or ROWS
    print_rows([f"F1 on {part}", *LANGUAGES, "it", "Mean"], (_row(name, part) for name in names))


if __name__ == "__main__":
    main()
