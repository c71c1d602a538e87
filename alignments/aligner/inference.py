"""From the model's numbers and some sentence pairs to the probability of each link."""

from typing import NamedTuple

import numpy as np

from alignments.aligner.hmm import (
    BUCKETS,
    MAX_WORDS,
    Jumps,
    Trellis,
    diagonal_posteriors,
    grid,
    hmm_posteriors,
)
from alignments.aligner.pieces import Pieces
from alignments.aligner.spelling import ALPHABET, SHAPES, mark_letters, shared_letters
from alignments.aligner.table import PairCounts, find_slot
from corpora.kernels import Array, bare_kernel


class Words(NamedTuple):
    """What the kernels know of each word of one side. A word has one form on each level."""

    forms: Array
    trust: Array
    """What a count of the word's form weighs, by level; last, what its spelling weighs."""
    rarity: Array
    """One over the relative frequency of each form."""
    unlinked: Array
    jump_class: Array
    letters: Array
    length: Array


class Scorer(NamedTuple):
    """A model, ready for two vocabularies. With a `tension`, it is Model 1."""

    source: Words
    target: Words
    table: PairCounts
    likeness: Array
    forward_jumps: Jumps
    reverse_jumps: Jumps
    tension: float


class Posteriors(NamedTuple):
    """Links between token positions, with each direction's belief in them."""

    source: Array
    target: Array
    forward: Array
    reverse: Array


class Tallies(NamedTuple):
    """Expected jumps in each direction; and for each shape, its pairs and its expected links."""

    forward_jumps: Array
    reverse_jumps: Array
    shapes: Array


class _Room(NamedTuple):
    forward_emission: Array
    reverse_emission: Array
    forward: Array
    reverse: Array
    shape: Array
    places: Array
    shared: Array
    classes: Array


@bare_kernel
def _emissions(scorer: Scorer, source: Array, target: Array, room: _Room) -> None:
    """For each pair of words, P(one | other) / P(one), in both directions."""
    left, right, (keys, counts) = scorer.source, scorer.target, scorer.table
    levels = left.forms.shape[1]
    mark_letters(right.letters, target, room.places)
    for j in range(len(target)):
        room.forward_emission[j, 0] = right.unlinked[target[j]]
    for i in range(len(source)):
        word = np.uint32(source[i])
        room.reverse_emission[i, 0] = left.unlinked[word]
        shared_letters(left.letters[word], room.places, len(target), room.shared)
        for j in range(len(target)):
            other = np.uint32(target[j])
            shape = (left.length[word] * SHAPES[1] + right.length[other]) * SHAPES[2]
            shape = room.shape[i, j] = np.uint32(shape + room.shared[j])
            forward = scorer.likeness[shape] * left.trust[word, levels]
            reverse = scorer.likeness[shape] * right.trust[other, levels]
            for level in range(levels):
                key = np.int64(left.forms[word, level]) << 32 | right.forms[other, level]
                count = counts[find_slot(keys, key)]
                if count == 0:
                    # What the coarser forms never did, the finer ones cannot have done.
                    break
                forward += count * left.trust[word, level] * right.rarity[other, level]
                reverse += count * right.trust[other, level] * left.rarity[word, level]
            room.forward_emission[j, i + 1] = forward
            room.reverse_emission[i, j + 1] = reverse
    mark_letters(right.letters, target, room.places)


@bare_kernel
def _infer(
    scorer: Scorer,
    pieces: Pieces,
    least: float,
    room: _Room,
    trellis: Trellis,
    out: Posteriors,
    tallies: Tallies,
) -> int:
    found = 0
    for piece in range(len(pieces.source_cuts) - 1):
        source_start, target_start = pieces.source_cuts[piece], pieces.target_cuts[piece]
        source = pieces.source[source_start : pieces.source_cuts[piece + 1]]
        target = pieces.target[target_start : pieces.target_cuts[piece + 1]]
        if len(source) == 0 or len(target) == 0:
            continue
        _emissions(scorer, source, target, room)
        for words, side, columns, emission, jumps, posterior, jump_counts in (
            (
                target,
                scorer.target,
                len(source),
                room.forward_emission,
                scorer.forward_jumps,
                room.forward,
                tallies.forward_jumps,
            ),
            (
                source,
                scorer.source,
                len(target),
                room.reverse_emission,
                scorer.reverse_jumps,
                room.reverse,
                tallies.reverse_jumps,
            ),
        ):
            if scorer.tension:
                diagonal_posteriors(emission, len(words), columns, scorer.tension, posterior)
                continue
            for row in range(len(words)):
                room.classes[row + 1] = side.jump_class[words[row]]
            hmm_posteriors(
                emission, len(words), columns, room.classes, jumps, trellis, posterior, jump_counts
            )
        for i in range(len(source)):
            for j in range(len(target)):
                forward, reverse = room.forward[j, i + 1], room.reverse[i, j + 1]
                if len(tallies.shapes):
                    novelty = (
                        scorer.source.trust[source[i], -1] * scorer.target.trust[target[j], -1]
                    )
                    tallies.shapes[room.shape[i, j], 0] += novelty
                    tallies.shapes[room.shape[i, j], 1] += novelty * forward * reverse
                if forward + reverse >= 2 * least and found < len(out.source):
                    out.source[found], out.target[found] = source_start + i, target_start + j
                    out.forward[found], out.reverse[found] = forward, reverse
                    found += 1
    return found


def infer(
    scorer: Scorer, pieces: Pieces, least: float, *, tally: bool = False
) -> tuple[Posteriors, Tallies]:
    """The links whose mean posterior is at least `least`, in order of source and target."""
    # Each token's posteriors sum to at most 1, which bounds the number of links.
    most = int((len(pieces.source) + len(pieces.target)) / (2 * least)) + 1
    out = Posteriors(*(np.empty(most, kind) for kind in ("i4", "i4", "f4", "f4")))
    tallies = Tallies(
        np.zeros((tally * len(scorer.forward_jumps.ahead), BUCKETS)),
        np.zeros((tally * len(scorer.reverse_jumps.ahead), BUCKETS)),
        np.zeros((tally * len(scorer.likeness), 2)),
    )
    room = _Room(
        *(grid() for _ in range(4)),
        shape=np.zeros((MAX_WORDS, MAX_WORDS), np.uint16),
        places=np.zeros((ALPHABET, MAX_WORDS + 32), np.uint16),
        shared=np.zeros(MAX_WORDS + 32, np.uint16),
        classes=np.zeros(MAX_WORDS + 1, np.int32),
    )
    found = _infer(scorer, pieces, least, room, Trellis.empty(), out, tallies)
    return Posteriors(*(array[:found] for array in out)), tallies
