"""The training text, kept on disk as word ids between the rounds."""

from collections.abc import Iterable, Iterator, Sequence
from typing import IO

import numpy as np

from alignments.aligner.lexicon import lowered
from alignments.aligner.pieces import Pieces
from corpora.batches import check_parallel
from corpora.corpus import Corpus
from corpora.kernels import Array


class Spool:
    """Reads a stream of pairs once, and hands out its chunks any number of times."""

    def __init__(self, pairs: Iterable[tuple[Corpus, Corpus]], file: IO[bytes]) -> None:
        self._file = file
        self._places: list[int] = []
        self.index: tuple[dict[str, int], ...] = ({}, {})
        self.frequency = [np.zeros(0, np.int64)] * 2
        for source, target in pairs:
            check_parallel(source, target)
            ids = self._number(0, source.compact()), self._number(1, target.compact())
            for chunk in Pieces.cut(*ids, source.offsets, target.offsets).chunks():
                self._places.append(file.tell())
                for array in chunk:
                    np.save(file, array)

    def _number(self, side: int, corpus: Corpus) -> Array:
        index = self.index[side]
        ids = [index.setdefault(word, len(index)) for word in lowered(corpus.vocabulary.keys)]
        tokens = np.array(ids, np.int32)[corpus.tokens]
        frequency = np.bincount(tokens, minlength=len(index))
        frequency[: len(self.frequency[side])] += self.frequency[side]
        self.frequency[side] = frequency
        return tokens

    def __len__(self) -> int:
        return len(self._places)

    def read(self, chunks: Sequence[int]) -> Iterator[Pieces]:
        for chunk in chunks:
            self._file.seek(self._places[chunk])
            yield Pieces(*(np.load(self._file) for _ in Pieces._fields))
