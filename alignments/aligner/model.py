"""A trained aligner."""

from collections.abc import Sequence

import numpy as np

from alignments.aligner.inference import likely_links
from alignments.aligner.parameters import Parameters, read_parameters, write_parameters
from alignments.aligner.pieces import Pieces
from alignments.links import Links
from corpora.batches import check_parallel
from corpora.corpus import Corpus
from corpora.errors import FilePath


class Aligner:
    """Links the words of sentence pairs. Get one from `train_aligner` or `Aligner.load`."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters

    def __repr__(self) -> str:
        return f"<Aligner: {len(self._parameters.counts.keys)} pairs of forms>"

    def align(self, source: Corpus, target: Corpus) -> Links:
        """Weighted links for each pair, weak ones too; `Links.hard` keeps the likely ones.

        A pair's links do not depend on the other pairs. Threads may share an aligner.
        """
        check_parallel(source, target)
        source, target = source.compact(), target.compact()
        lexicons = self._parameters.lexicons
        scorer = self._parameters.scorer(
            lexicons[0].spell(source.vocabulary.keys), lexicons[1].spell(target.vocabulary.keys)
        )
        pieces = Pieces.cut(source.tokens, target.tokens, source.offsets, target.offsets)
        parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.float32))]
        source_base = target_base = np.int64(0)
        for chunk in pieces.chunks():
            found = likely_links(scorer, chunk)
            parts.append((found.source + source_base, found.target + target_base, found.weights))
            source_base += len(chunk.source)
            target_base += len(chunk.target)
        left, right, weights = map(np.concatenate, zip(*parts, strict=True))
        offsets = np.searchsorted(left, source.offsets)
        pair = np.repeat(np.arange(len(source)), np.diff(offsets))
        return Links(left - source.offsets[pair], right - target.offsets[pair], offsets, weights)

    def save(self, path: FilePath) -> None:
        """Store the aligner as one file. Loaded again, it gives the very same links."""
        write_parameters(self._parameters, path)

    @classmethod
    def load(cls, path: FilePath) -> "Aligner":
        """Read a file that `save` wrote."""
        return cls(read_parameters(path))


def align_batch(aligner: Aligner, batch: Sequence[Corpus]) -> Links:
    """`Aligner.align` for `Workers.map`."""
    return aligner.align(*batch)
