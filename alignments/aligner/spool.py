"""Parallel text that is read once and needed again: kept on disk, so that memory stays flat."""

import logging
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Generic, Self, TypeVar

import numpy as np

from alignments.aligner.hmm import MAX_WORDS
from corpora.batches import BATCH_SENTENCES, check_parallel
from corpora.corpus import Corpus
from corpora.errors import InputError, display_name

Item = TypeVar("Item")
Pair = tuple[Corpus, Corpus]

_log = logging.getLogger(__name__)


@contextmanager
def _room_on_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"a temporary file cannot be written ({error.strerror or error})",
            "Make room, or set TMPDIR to a folder that has some",
        ) from error


class Spool(Generic[Item]):
    """A list in a nameless temporary file, which only this process ever sees."""

    def __init__(self) -> None:
        with _room_on_disk():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._places = [0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with suppress(OSError):
            self._file.close()

    def __len__(self) -> int:
        return len(self._places) - 1

    def append(self, item: Item) -> None:
        """Add an item at the end."""
        with _room_on_disk():
            self._file.seek(self._places[-1])
            pickle.dump(item, self._file)
            self._file.flush()
        self._places.append(self._file.tell())

    def read(self, numbers: Iterable[int]) -> Iterator[Item]:
        """The items with these numbers."""
        for number in numbers:
            self._file.seek(self._places[number])
            yield pickle.load(self._file)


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
