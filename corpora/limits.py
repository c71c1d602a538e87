"""Sizes past which input is refused. Each lies far above what real corpora hold."""

from typing import TYPE_CHECKING

import numpy as np

from corpora.errors import InputError

if TYPE_CHECKING:
    from corpora.corpus import Corpus

MAX_LINE_BYTES = 16 << 20
MAX_SENTENCE_TOKENS = 100_000
MAX_TOKEN_BYTES = 64 << 10
MAX_LABELS = 1_000
MAX_MODEL_BYTES = 4 << 30


def check_sizes(part: "Corpus") -> None:
    """Refuse a sentence or a token that is past its limit."""
    if len(part) and part.lengths.max() > MAX_SENTENCE_TOKENS:
        raise InputError(
            f"the sentence has more than {MAX_SENTENCE_TOKENS:,} tokens",
            "Split the text into sentences",
            part.path,
            part.line_of(int(part.lengths.argmax())),
        )
    sizes = np.diff(part.vocabulary.offsets) - 1
    if len(sizes) and sizes.max() > MAX_TOKEN_BYTES:
        position = int(np.argmax(part.tokens == sizes.argmax()))
        raise InputError(
            f"a token is longer than {MAX_TOKEN_BYTES >> 10} KiB",
            "Put spaces between the words, or use --raw",
            part.path,
            part.line_of(int(part.sentence_of(position))),
        )
