"""Streams of sentence pairs, as the aligner takes them."""

import logging
from collections.abc import Iterable, Iterator

import numpy as np

from alignments.aligner.hmm import MAX_WORDS
from corpora.batches import BATCH_SENTENCES, check_parallel
from corpora.corpus import Corpus
from corpora.errors import display_name

Pair = tuple[Corpus, Corpus]

_log = logging.getLogger(__name__)


def bare(corpus: Corpus) -> Corpus:
    """The words alone."""
    return Corpus(corpus.vocabulary, corpus.tokens, corpus.offsets).compact()


def even_batches(pairs: Iterable[Pair]) -> Iterator[Pair]:
    """The words of the same pairs, in batches that do not depend on how they came."""
    waiting: list[Pair] = []
    room = BATCH_SENTENCES
    for source, target in pairs:
        start = 0
        while start < len(source):
            taken = slice(start, start + room)
            waiting.append((bare(source[taken]), bare(target[taken])))
            start, room = start + room, room - len(waiting[-1][0])
            if room == 0:
                yield _joined(waiting)
                waiting, room = [], BATCH_SENTENCES
    if waiting:
        yield _joined(waiting)


def _joined(pairs: list[Pair]) -> Pair:
    sources, targets = zip(*pairs, strict=True)
    return Corpus.concatenate(sources), Corpus.concatenate(targets)


def checked(pairs: Iterable[Pair]) -> Iterator[Pair]:
    """Pass on batches whose sides are equally long. At the end, report empty and long pairs."""
    notes = ("an empty side, and so no links", f"over {MAX_WORDS} words a side, aligned in pieces")
    counts, firsts, seen = [0, 0], ["", ""], 0
    for source, target in pairs:
        check_parallel(source, target)
        lengths = np.array([source.lengths, target.lengths])
        empty = lengths.min(axis=0) == 0
        for note, odd in enumerate((empty, (lengths.max(axis=0) > MAX_WORDS) & ~empty)):
            if odd.any() and not counts[note]:
                line = source.line_of(int(odd.argmax()))
                place = f"{display_name(source.path)}, line {line}"
                firsts[note] = place if line else f"pair {seen + odd.argmax() + 1}"
            counts[note] += int(odd.sum())
        seen += len(source)
        yield source, target
    for text, count, first in zip(notes, counts, firsts, strict=True):
        if count:
            _log.warning(
                "Pairs with %s: %s of %s (first: %s).", text, f"{count:,}", f"{seen:,}", first
            )
