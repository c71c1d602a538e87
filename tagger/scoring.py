"""A corpus as feature numbers, and the kernels that sum their weights."""

from typing import NamedTuple

import numpy as np

from corpora.kernels import Array, bare_kernel
from tagger.lanes import LANES, add, fill, load, store

COLUMN, OFFSET, BASE, NAMES_WORD = range(4)
"""A use's fields: feature `BASE + id`, for the id in `COLUMN` of the token at `OFFSET`."""


class Encoded(NamedTuple):
    """All features of a corpus, compactly. Id 0 and feature 0 stand for none."""

    offsets: Array
    types: Array
    """Each token's row in `word_ids`. Row 0 is what lies beyond the sentence."""
    word_ids: Array
    word_uses: Array
    token_ids: Array
    """One row for each group that has at most one value a token, such as word pairs."""
    token_uses: Array
    extra_offsets: Array
    """Where each token's further features start in `extras`; empty if no token has any."""
    extras: Array


def window_span(uses: Array) -> int:
    """The number of positions, centred on a token, that cover these uses."""
    return 2 * int(np.abs(uses[:, OFFSET]).max()) + 1


@bare_kernel
def gather(encoded: Encoded, offsets: Array, features: Array) -> None:
    """`features[use, t]` for the tokens of the sentences between `offsets`."""
    word_uses, token_uses = encoded.word_uses, encoded.token_uses
    for use in range(len(word_uses) + len(token_uses)):
        of_word = use < len(word_uses)
        fields = word_uses[use] if of_word else token_uses[use - len(word_uses)]
        column, offset, base = np.uint64(fields[COLUMN]), fields[OFFSET], fields[BASE]
        for sentence in range(len(offsets) - 1):
            start, end = offsets[sentence], offsets[sentence + 1]
            for t in range(start, end):
                inside = start <= t + offset < end
                if of_word:
                    word = encoded.types[np.uint64(t + offset)] if inside else 0
                    value = encoded.word_ids[np.uint64(word), column]
                else:
                    value = encoded.token_ids[column, np.uint64(t + offset)] if inside else 0
                features[np.uint64(use), np.uint64(t - offsets[0])] = base + value if value else 0


@bare_kernel
def sum_features(
    encoded: Encoded, offsets: Array, features: Array, rows: Array, weights: Array, scores: Array
) -> None:
    """Each token's scores: the sum of `weights[rows[f]]` over its features f."""
    for t in range(offsets[-1] - offsets[0]):
        first = last = 0
        if len(encoded.extra_offsets):
            first = encoded.extra_offsets[offsets[0] + t]
            last = encoded.extra_offsets[offsets[0] + t + 1]
        for lane in range(0, weights.shape[1], LANES):
            total = fill(0.0)
            for use in range(len(features)):
                total = add(total, load(weights, rows[np.uint64(features[use, t])], lane))
            for extra in range(first, last):
                total = add(total, load(weights, rows[encoded.extras[extra]], lane))
            store(scores, t, lane, total)


@bare_kernel
def sum_words(word_ids: Array, uses: Array, rows: Array, weights: Array, sums: Array) -> None:
    """Add to `sums[word * span + span // 2 + offset]` what a word gives a token from `offset`."""
    span = len(sums) // len(word_ids)
    for word in range(len(word_ids)):
        for use in range(len(uses)):
            row = rows[uses[use, BASE] + word_ids[word, uses[use, COLUMN]]]
            place = word * span + span // 2 + uses[use, OFFSET]
            for lane in range(0, weights.shape[1] if row else 0, LANES):
                store(sums, place, lane, add(load(sums, place, lane), load(weights, row, lane)))


@bare_kernel
def add_words(types: Array, offsets: Array, sums: Array, span: int, scores: Array) -> None:
    """Add to each token's scores what `sum_words` found for the words in its window."""
    for sentence in range(len(offsets) - 1):
        start, end = offsets[sentence], offsets[sentence + 1]
        for lane in range(0, sums.shape[1], LANES):
            for t in range(start, end):
                total = load(scores, t - offsets[0], lane)
                for place in range(span):
                    at = t + place - span // 2
                    word = types[np.uint64(at)] if start <= at < end else 0
                    total = add(total, load(sums, word * span + place, lane))
                store(scores, t - offsets[0], lane, total)
