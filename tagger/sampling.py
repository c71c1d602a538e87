"""A part of the training corpora, for work that cannot afford all of them."""

from collections.abc import Sequence

import numpy as np

from corpora.corpus import Corpus

_STRETCH = 50
"""Sentences are kept in stretches, since non-local features need their neighbours."""


def sampled(parts: Sequence[Corpus], tokens: int) -> tuple[list[Corpus], float]:
    """At most about so many tokens, evenly spread over each corpus, and the share that they are."""
    share = tokens / max(1, sum(len(part.tokens) for part in parts))
    if share >= 1:
        return list(parts), 1.0
    kept = (np.arange(len(part)) // _STRETCH * share % 1 < share for part in parts)
    return [p.select(np.flatnonzero(k)).compact() for p, k in zip(parts, kept, strict=True)], share
