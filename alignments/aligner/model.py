"""A trained aligner."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alignments.aligner.hmm import Jumps
from alignments.aligner.inference import Scorer, Words, infer
from alignments.aligner.lexicon import Lexicon, lowered
from alignments.aligner.pieces import Pieces
from alignments.aligner.table import PairCounts
from alignments.links import Links
from corpora.batches import check_parallel
from corpora.corpus import Corpus

WEAKEST_LINK = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Aligner:
    """Links the words of sentence pairs. Get one from `train_aligner` or `Aligner.load`."""

    _source: Lexicon
    _target: Lexicon
    _counts: PairCounts
    _likeness: np.ndarray
    _jumps: tuple[np.ndarray, np.ndarray]

    @cached_property
    def _table(self) -> PairCounts:
        return self._counts.hashed(3)

    def _scorer(self, source: Words, target: Words, tension: float = 0.0) -> Scorer:
        forward, reverse = map(Jumps.of, self._jumps)
        return Scorer(
            source, target, self._table, self._likeness.ravel(), forward, reverse, tension
        )

    def align(self, source: Corpus, target: Corpus) -> Links:
        """Weighted links for each pair, weak ones too; `Links.hard` keeps the likely ones."""
        check_parallel(source, target)
        source, target = source.compact(), target.compact()
        scorer = self._scorer(
            self._source.describe(lowered(source.vocabulary.keys)),
            self._target.describe(lowered(target.vocabulary.keys)),
        )
        pieces = Pieces.cut(source.tokens, target.tokens, source.offsets, target.offsets)
        parts = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))]
        source_base = target_base = 0
        for chunk in pieces.chunks():
            found, _ = infer(scorer, chunk, WEAKEST_LINK)
            weights = np.minimum((found.forward + found.reverse) / 2, 1)
            parts.append((found.source + source_base, found.target + target_base, weights))
            source_base += len(chunk.source)
            target_base += len(chunk.target)
        left, right, weights = map(np.concatenate, zip(*parts, strict=True))
        offsets = np.searchsorted(left, source.offsets)
        pair = np.repeat(np.arange(len(source)), np.diff(offsets))
        return Links(left - source.offsets[pair], right - target.offsets[pair], offsets, weights)
