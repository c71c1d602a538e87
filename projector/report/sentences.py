"""The sample of sentences that the page shows, as plain values."""

import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from corpora.corpus import Corpus
from corpora.kernels import Array
from corpora.spans import Spans
from projector.report.errors import CAUSES, KINDS, Errors
from projector.results import RULES, Projection
from projector.sources import Parallel
from projector.spans.phrases import combined

Record = dict[str, Any]

_LONGEST = 300
_FAINTEST_LINK = 0.2


class Sample:
    """Keeps the `size` sentences that rank first in a fixed random order, the interesting first."""

    def __init__(self, name: str, size: int, favoured: str) -> None:
        self.name, self.size, self.favoured = name, size, favoured
        self.total = 0
        self._kept: list[tuple[float, int, Record]] = []

    def offer(self, corpus: Corpus, interesting: Array, describe: Callable[[int], Record]) -> None:
        """Consider the next batch. `interesting` has the positions of tokens worth a look."""
        numbers = self.total + np.arange(len(corpus))
        rank = combined(numbers, numbers * 0) / 2.0**64 + 1 + 2 * (corpus.lengths > _LONGEST)
        rank[np.unique(corpus.sentence_of(interesting))] -= 1
        bar = self._kept[-1][0] if len(self._kept) == self.size else np.inf
        for at in np.argsort(rank)[: self.size].tolist():
            if rank[at] < bar and corpus.lengths[at]:
                self._kept.append((rank[at], self.total + at + 1, describe(at)))
        self._kept = sorted(self._kept, key=lambda entry: entry[:2])[: self.size]
        self.total += len(corpus)

    def to_dict(self) -> Record:
        """The sample in corpus order, and what it is a sample of."""
        kept = sorted(self._kept, key=lambda entry: entry[1])
        sentences = [{"number": number, **record} for _, number, record in kept]
        return {
            "name": self.name,
            "total": self.total,
            "favoured": self.favoured,
            "sentences": sentences,
        }


def _text(corpus: Corpus, sentence: int) -> Record:
    own = corpus[sentence]
    classes = [unicodedata.bidirectional(token[:1] or " ") for token in own.tokens]
    right_to_left = classes.count("R") + classes.count("AL") > classes.count("L")
    return {
        "tokens": own.tokens,
        "direction": "rtl" if right_to_left else "ltr",
        "entities": [{"start": e.start, "end": e.end, "label": e.label} for e in own.entities],
    }


def _place(spans: Spans, index: int, base: int) -> Record | None:
    if index < 0:
        return None
    start, end = int(spans.start[index] - base), int(spans.end[index] - base)
    return {"start": start, "end": end, "label": spans.labels[spans.label[index]]}


def describe_tagging(
    predicted: Corpus,
    sentence: int,
    gold: Spans,
    errors: Errors | None,
    causes: Array | None = None,
) -> Record:
    """A sentence with its predicted entities, and with its missed gold entities among them."""
    record = _text(predicted, sentence)
    base, limit = predicted.offsets[sentence : sentence + 2].tolist()
    first = int(np.searchsorted(predicted.spans.start, base))
    for index, entity in enumerate(record["entities"], first):
        entity["index"] = index
        if predicted.spans.confidence is not None:
            entity["confidence"] = round(float(predicted.spans.confidence[index]), 2)
    if errors is None:
        return record
    for entity in record["entities"]:
        start, end = np.array([[entity["start"] + base], [entity["end"] + base]])
        entity["gold"] = _place(gold, int(gold.overlapping(start, end)[0]), base)
        right = entity["gold"] == {key: entity[key] for key in ("start", "end", "label")}
        entity["verdict"] = "correct" if right else "wrong boundary"
    places = np.maximum(*errors.bounds(gold, predicted.spans)[::2])
    for error in np.flatnonzero((base <= places) & (places < limit)).tolist():
        own = _place(gold, errors.gold[error], base)
        if errors.predicted[error] >= 0:
            entity = record["entities"][errors.predicted[error] - first]
        else:
            record["entities"].append(entity := {**(own or {})})
        entity |= {"gold": own, "verdict": KINDS[errors.kind[error]]}
        if causes is not None:
            entity["cause"] = CAUSES[causes[error]]
    record["entities"].sort(key=lambda entity: entity["start"])
    return record


def with_votes(record: Record, batch: Parallel, projection: Projection, sentence: int) -> Record:
    """Add the sources with their links, and what each of them says about each entity."""
    base, limit = batch.target.offsets[sentence : sentence + 2].tolist()
    record["sources"] = []
    for source in batch.sources:
        links = source.links[sentence : sentence + 1]
        links = links.where(links.link_weights() >= _FAINTEST_LINK)
        weights = links.link_weights().astype(float).round(2).tolist()
        drawn = list(zip(links.source.tolist(), links.target.tolist(), weights, strict=True))
        record["sources"].append(
            {"name": source.name, **_text(source.tags, sentence), "links": drawn}
        )
    for entity in record["entities"]:
        start, end = np.array([[entity["start"] + base], [entity["end"] + base]])
        if "index" in entity:
            entity["rule"] = RULES[projection.rules[entity["index"]]]
        entity["votes"] = [
            {
                "name": vote.name,
                "span": _place(vote.spans, int(vote.spans.overlapping(start, end)[0]), base),
                "linked": bool(vote.linked[start[0] : end[0]].any()),
            }
            for vote in projection.votes
        ]
    proposals = {
        tuple(spans.select(slice(*np.searchsorted(spans.start, [base, limit]))).triples())
        for spans in (projection.corpus.spans, *(vote.spans for vote in projection.votes))
    }
    record["disputed"] = len(proposals) > 1
    return record
