"""Sizes past which input is refused. Each lies far above what real corpora hold."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from corpora.errors import InputError

if TYPE_CHECKING:
    from corpora.corpus import Corpus

MAX_LINE_BYTES = 16 << 20
MAX_SENTENCE_TOKENS = 100_000
MAX_TOKEN_BYTES = 64 << 10
MAX_LABELS = 1_000
MAX_DOCUMENT_BYTES = 512 << 20
"""A JSON array or an unpacked DocBin, which cannot be streamed."""
MAX_MODEL_BYTES = 4 << 30


def within_limits(parts: Iterable["Corpus"], path: str) -> Iterator["Corpus"]:
    """The parts of a file, refused at a sentence or token past its limit, or if none has words."""
    has_words = False
    for part in parts:
        check_sizes(part)
        has_words |= len(part.tokens) > 0
        yield part
    if not has_words:
        raise InputError("the file has no words", "Check the step that wrote it", path)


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
            "Put spaces between the words; --raw finds them in scripts that have none",
            part.path,
            part.line_of(int(part.sentence_of(position))),
        )
