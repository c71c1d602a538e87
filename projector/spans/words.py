"""What span projection knows about each word of a batch. All of it comes from the text itself."""

import re
import unicodedata
import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from anyascii import anyascii

from corpora.corpus import Corpus
from corpora.kernels import Array

SOUND_LETTERS = 24
_STEM_LETTERS = 6
_CAPITAL, _LOWERCASE, _PUNCTUATION, _OPENING, _CLOSING, _ENDS_CLAUSE = 1, 2, 4, 8, 16, 32

_AROUND = re.compile(r"""^[(\["'«“„¿¡]+|[)\]"'»”.,;:!?]+$""")
# Letters that spelling systems swap for each other in the same name.
_ALIKE = bytes.maketrans(b"cqyjwz", b"kkiivs")
_NO_LETTER = bytes(byte for byte in range(256) if not bytes([byte]).isalnum())


@lru_cache(maxsize=1 << 19)
def _describe(word: str) -> bytes:
    """A fixed-size record: stem hash, flags, length, and the word's sound in Latin letters."""
    # Text that was only split at spaces still has punctuation on its words.
    folded = (_AROUND.sub("", word) or word).casefold()
    flags = _CAPITAL * (word != word.lower()) + _LOWERCASE * word.islower()
    # A full stop after a short word more likely marks an abbreviation.
    flags += _ENDS_CLAUSE * (len(word) > 1 and word[-1] in (",;:!?." if len(word) > 4 else ",;:!?"))
    if not any(map(str.isalnum, word)):
        category = unicodedata.category(word[:1] or " ")
        # Private-use and unassigned characters may well be letters.
        flags += _PUNCTUATION * (category[0] in "PSZ")
        flags += _OPENING * (category == "Ps") + _CLOSING * (category == "Pe")
    sound = anyascii(folded).lower().encode().translate(_ALIKE, _NO_LETTER)[:SOUND_LETTERS]
    stem = zlib.crc32(folded[:_STEM_LETTERS].encode()).to_bytes(4, "little")
    return (
        stem
        + bytes([flags, len(sound), min(len(folded), 255), 0])
        + sound.ljust(SOUND_LETTERS, b"\0")
    )


class Words(NamedTuple):
    """Properties of each word of a corpus's vocabulary."""

    stem: Array
    """A number that inflected forms mostly share."""
    capital: Array
    lowercase: Array
    punctuation: Array
    ends_clause: Array
    letters: Array
    bracket: Array
    """1 for an opening bracket, -1 for a closing one."""
    sound: Array
    sound_length: Array
    occurrences: Array


def describe_words(corpus: Corpus) -> Words:
    """The properties of a corpus's words."""
    data = b"".join(map(_describe, corpus.vocabulary.keys))
    records = np.frombuffer(data, np.uint8).reshape(-1, 8 + SOUND_LETTERS)
    flags = records[:, 4]
    _, stem = np.unique(records[:, :4].copy().view(np.uint32).ravel(), return_inverse=True)
    return Words(
        stem.astype(np.int32),
        flags & _CAPITAL > 0,
        flags & _LOWERCASE > 0,
        flags & _PUNCTUATION > 0,
        flags & _ENDS_CLAUSE > 0,
        records[:, 6].astype(np.int32),
        (flags & _OPENING > 0).astype(np.int8) - (flags & _CLOSING > 0),
        records[:, 8:].copy(),
        records[:, 5].astype(np.int32),
        corpus.word_counts(),
    )
