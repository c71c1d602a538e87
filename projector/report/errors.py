"""Sorts errors into kinds, and finds the likely cause of a projection's errors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corpora.kernels import Array
from corpora.spans import OUTSIDE, Spans
from corpora.vocabulary import offsets_of
from projector.results import BACKOFF, Projection
from projector.sources import Parallel

KINDS = ("missed", "spurious", "wrong type", "wrong boundary")
MISSED, SPURIOUS, WRONG_TYPE, WRONG_BOUNDARY = range(4)
CAUSES = ("source tag", "link", "span", "vote")
SOURCE_TAG, LINK, SPAN, VOTE = range(4)


class Errors(NamedTuple):
    """Each error's kind, and its gold and predicted entity (-1 where it has none)."""

    kind: Array
    gold: Array
    predicted: Array

    def bounds(self, gold: Spans, predicted: Spans) -> tuple[Array, Array, Array, Array]:
        """The start and end of each gold entity, then of each predicted one; 0 for none."""
        gold_start, gold_end = (np.append(a, 0)[self.gold] for a in (gold.start, gold.end))
        start, end = (np.append(a, 0)[self.predicted] for a in (predicted.start, predicted.end))
        return gold_start, gold_end, start, end

    def labels(self, gold: Spans, predicted: Spans) -> list[str]:
        """Each error's gold type, or else the predicted one."""
        return [
            gold.labels[gold.label[own]] if own >= 0 else predicted.labels[predicted.label[other]]
            for own, other in zip(self.gold.tolist(), self.predicted.tolist(), strict=True)
        ]


def find_errors(gold: Spans, predicted: Spans) -> Errors:
    """One error for each gold entity that is not matched, and each prediction that touches none."""
    wrong = np.flatnonzero(gold.partners(predicted) < 0)
    partner = predicted.overlapping(gold.start[wrong], gold.end[wrong])
    spurious = np.flatnonzero(gold.overlapping(predicted.start, predicted.end) < 0)
    same_place = np.append(predicted.start, -1)[partner] == gold.start[wrong]
    same_place &= np.append(predicted.end, -1)[partner] == gold.end[wrong]
    kind = np.select([partner < 0, same_place], [MISSED, WRONG_TYPE], WRONG_BOUNDARY)
    return Errors(
        np.append(kind, np.full(len(spurious), SPURIOUS)),
        np.append(wrong, np.full(len(spurious), -1)),
        np.append(partner, spurious),
    )


def _linked_counts(batch: Parallel) -> tuple[Array, Array]:
    """Running counts of the target tokens that most sources link to an entity, and to `O` only."""
    named, plain = np.zeros((2, len(batch.target.tokens)), np.int32)
    for source in batch.sources:
        left, right = replace(source, links=source.links.hard()).positions(batch.target)
        in_entity = source.tags.spans.token_labels(len(source.tags.tokens))[left] != OUTSIDE
        to_entity = np.unique(right[in_entity])
        named[to_entity] += 1
        plain[np.setdiff1d(right, to_entity)] += 1
    return offsets_of(named > plain), offsets_of((plain >= named) & (plain > 0))


def _has_stray_entity(batch: Parallel, projection: Projection) -> Array:
    """Whether some source has more entities in a sentence than it placed on gold ones."""
    target, stray = batch.target, np.zeros(len(batch), bool)
    for source, vote in zip(batch.sources, projection.votes, strict=False):
        own = np.bincount(source.tags.sentence_of(source.tags.spans.start), minlength=len(batch))
        placed = vote.spans.start[target.spans.overlapping(vote.spans.start, vote.spans.end) >= 0]
        stray |= own > np.bincount(target.sentence_of(placed), minlength=len(batch))
    return stray


def likely_causes(errors: Errors, batch: Parallel, projection: Projection) -> Array:
    """An index into `CAUSES` for each error, after the error analysis of Chung (2017)."""
    gold, predicted = batch.target.spans, projection.corpus.spans
    gold_start, gold_end, start, end = errors.bounds(gold, predicted)
    named, plain = _linked_counts(batch)
    sentence = batch.target.sentence_of(np.maximum(gold_start, start))
    inner = np.maximum(gold_start, start), np.minimum(gold_end, end)

    def outside_overlap(counts: Array, first: Array, last: Array) -> Array:
        return np.asarray(counts[last] - counts[first] > counts[inner[1]] - counts[inner[0]])

    one_source_had_it = np.zeros(len(gold) + 1, bool)
    for vote in projection.votes:
        one_source_had_it[:-1] |= gold.partners(vote.spans) >= 0
    by_backoff = np.append(projection.rules == BACKOFF, False)[errors.predicted]
    missed, spurious, boundary = (
        errors.kind == kind for kind in (MISSED, SPURIOUS, WRONG_BOUNDARY)
    )
    rules = [
        (one_source_had_it[errors.gold] | (spurious & by_backoff), VOTE),
        (missed & (named[gold_end] > named[gold_start]), SPAN),
        (missed & _has_stray_entity(batch, projection)[sentence], LINK),
        (spurious & np.isin(sentence, sentence[missed]), LINK),
        (boundary & outside_overlap(named, start, end), LINK),
        (boundary & ~outside_overlap(plain, gold_start, gold_end), SPAN),
    ]
    return np.select([holds for holds, _ in rules], [cause for _, cause in rules], SOURCE_TAG)
