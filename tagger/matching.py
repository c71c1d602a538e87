"""Gazetteer matches as features."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from corpora.kernels import Array
from corpora.spans import ranges
from tagger.gazetteers import Gazetteer, Phrase
from tagger.perceptron.attributes import Found, Group
from tagger.settings import Settings
from tagger.spelling import Spelling


class Matcher:
    """Finds the longest name that starts at each token, whatever its case."""

    def __init__(self, number: int, gazetteer: Gazetteer, settings: Settings) -> None:
        self._gazetteer, self._settings = gazetteer, settings
        self.groups = [
            Group(f"gazetteer {number}", settings.window),
            Group(f"gazetteer {number} and word", (0,) if settings.gazetteer_words else (), True),
            Group(f"gazetteer {number} part"),
        ]

    @cached_property
    def _labels(self) -> dict[Phrase, tuple[str, ...]]:
        """The labels of each name, spelt as text is looked up; none for a mere beginning."""
        entries = self._gazetteer.entries
        words = list({word for phrase in entries for word in phrase})
        lowered = dict(
            zip(words, Spelling(words, self._settings.name_cores, False).lowered, strict=True)
        )
        found: dict[Phrase, tuple[str, ...]] = {}
        for phrase, labels in entries.items():
            key = tuple(lowered[word] for word in phrase)
            found[key] = tuple(dict.fromkeys(found.get(key, ()) + labels))
            for end in range(1, len(key)):
                found.setdefault(key[:end], ())
        return found

    @cached_property
    def _parts(self) -> dict[str, str]:
        """For each word of a longer name the label that it has most often there."""
        counts: dict[str, dict[str, int]] = {}
        for phrase, labels in self._labels.items():
            for word in phrase if labels and len(phrase) > 1 else ():
                own = counts.setdefault(word, {})
                own[labels[0]] = own.get(labels[0], 0) + 1
        return {word: max(own, key=own.__getitem__) for word, own in counts.items()}

    def matches(
        self, words: list[str], types: Array, offsets: Array
    ) -> list[tuple[int, int, tuple[str, ...]]]:
        """Start, end and labels of each match that lies within no other."""
        sentence_end = np.repeat(offsets[1:], np.diff(offsets))
        starts, stems = np.arange(len(types)), np.zeros(len(types), np.int64)
        phrases: list[Phrase] = [()]
        labels: list[tuple[str, ...]] = []
        ends, which = np.zeros(len(types), np.int64), np.zeros(len(types), np.int64)
        length = 0
        # All candidates grow by a word in step, so each distinct phrase is looked up once.
        while len(starts):
            keys, stems = np.unique(
                stems * len(words) + types[starts + length], return_inverse=True
            )
            phrases = [(*phrases[k // len(words)], words[k % len(words)]) for k in keys.tolist()]
            found = list(map(self._labels.get, phrases))
            length += 1
            whole = np.array(list(map(bool, found)))[stems]
            ends[starts[whole]] = starts[whole] + length
            which[starts[whole]] = len(labels) + stems[whole]
            labels += [entry or () for entry in found]
            alive = np.array([entry is not None for entry in found])[stems]
            alive &= starts + length < sentence_end[starts]
            starts, stems = starts[alive], stems[alive]
        kept = np.flatnonzero(np.diff(np.maximum.accumulate(ends), prepend=0))
        named = [labels[number] for number in which[kept].tolist()]
        return list(zip(kept.tolist(), ends[kept].tolist(), named, strict=True))

    def features(self, spelling: Spelling, types: Array, offsets: Array) -> Iterator[Found]:
        """Each matched token's place in its match with the label, alone and with the word."""
        rows = [
            (start, end, label)
            for start, end, labels in self.matches(spelling.lowered, types, offsets)
            for label in labels
        ]
        starts, ends = np.array([row[:2] for row in rows], np.int64).reshape(-1, 2).T
        positions = ranges(starts, ends)
        name_like = np.array(spelling.name_like)
        places = [
            f"{place}-{label}{'' if plausible else ' lowercase'}"
            for (start, end, label), plausible in zip(rows, name_like[types[starts]], strict=True)
            for place in ("U" if end - start == 1 else "B" + "I" * (end - start - 2) + "L")
        ]
        every = np.arange(len(places))
        yield Found(self.groups[0], positions, places, every)
        words = [spelling.words[word] for word in types[positions].tolist()]
        joined = [f"{place} {word}" for place, word in zip(places, words, strict=True)]
        yield Found(self.groups[1], positions, joined, every)
        parts = [self._parts.get(word, "") for word in spelling.lowered]
        positions = np.flatnonzero((name_like & np.array(list(map(bool, parts))))[types])
        yield Found(self.groups[2], positions, parts, types[positions])
