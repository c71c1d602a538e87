"""Raw text as a corpus that remembers where each token stood."""

import functools
import itertools
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corpora.batches import rebatch
from corpora.corpus import Corpus, Entity, RawText
from corpora.errors import FilePath, InputError, display_name
from corpora.inputs import Block, looks_like_json, read_blocks
from corpora.kernels import Array
from corpora.limits import within_limits
from corpora.spans import ranges
from corpora.splitting.conventions import Splitting
from corpora.splitting.shapes import APOSTROPHES
from corpora.splitting.words import WordSplitter
from corpora.vocabulary import Vocabulary, intern_words, offsets_of

log = logging.getLogger(__name__)

_IS_SPACE = np.array([chr(code).isspace() for code in range(0x3002)])
_IS_APOSTROPHE = np.isin(np.arange(0x2020), [ord(mark) for mark in APOSTROPHES])
LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_QUOTATION_CHUNKS = 40


class Tokens(NamedTuple):
    """The tokens of a text, and the characters at which they start and end."""

    vocabulary: Vocabulary
    ids: Array
    start: Array
    end: Array


def _opening_quotes(text: str, codes: Array, space: Array, chunk_starts: Array) -> list[int]:
    """The chunks whose first apostrophe is answered by one that ends a word of the same line."""
    found, opened = [], None
    marks = np.flatnonzero(_IS_APOSTROPHE.take(codes, mode="clip"))
    chunks = np.searchsorted(chunk_starts, marks, side="right") - 1
    for at, chunk in zip(marks.tolist(), chunks.tolist(), strict=True):
        if text[at + 1 : at + 2].isalnum():
            if space[at] or text[at - 1] in '(["“':
                opened = at, chunk
        elif opened and not space[at]:
            if chunk - opened[1] <= _QUOTATION_CHUNKS and "\n" not in text[opened[0] : at]:
                found.append(opened[1])
            opened = None
    return found


def find_tokens(text: str, splitter: WordSplitter) -> Tokens:
    """Split a text into words. Each distinct chunk between spaces is looked at once."""
    codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
    after_space = np.append(True, _IS_SPACE.take(codes, mode="clip"))
    chunk_starts = np.flatnonzero(after_space[:-1] & ~after_space[1:])
    chunks = text.split()
    index = dict(zip(dict.fromkeys(chunks), itertools.count()))
    kinds = np.fromiter(map(index.__getitem__, chunks), np.int64, len(chunks))
    types = list(index)
    cuts = list(map(splitter, types))
    for chunk in _opening_quotes(text, codes, after_space, chunk_starts):
        kinds[chunk] = len(types)
        types.append(chunks[chunk])
        cuts.append(splitter.split(chunks[chunk], quoted=True))

    sizes = np.fromiter(map(len, cuts), np.int64, len(cuts)) // 2
    left, right = np.fromiter(itertools.chain.from_iterable(cuts), np.int64).reshape(-1, 2).T
    owners = np.repeat(np.arange(len(types)), sizes)
    pieces = zip(owners.tolist(), left.tolist(), right.tolist(), strict=True)
    vocabulary, ids = intern_words(types[owner][a:b] for owner, a, b in pieces)
    firsts = offsets_of(sizes)
    piece = ranges(firsts[kinds], firsts[kinds + 1])
    base = np.repeat(chunk_starts, sizes[kinds])
    return Tokens(vocabulary, ids[piece], base + left[piece], base + right[piece])


def sentence_starts(lines: list[str], tokens: Tokens, splitter: WordSplitter) -> Array:
    """The tokens that open a sentence, in the text that the lines make up."""
    from sentencex import get_sentence_boundaries

    line_starts = offsets_of([len(line) for line in lines])
    # English is sentencex's own fallback; it knows the full stops of every script.
    breaks = [
        start + boundary["start_index"]
        for start, line in zip(line_starts.tolist(), lines, strict=False)
        for boundary in get_sentence_boundaries("en", line.encode(errors="replace").decode())[1:]
    ]
    words = tokens.vocabulary.words
    inner = np.searchsorted(tokens.start, breaks)
    inner = inner[(inner > 0) & (inner < len(tokens.ids))]
    neighbours = zip(tokens.ids[inner - 1].tolist(), tokens.ids[inner].tolist(), strict=True)
    real = [
        not words[after][0].islower() and not splitter.keeps_stop(words[before])
        for before, after in neighbours
    ]
    firsts = np.union1d(np.searchsorted(tokens.start, line_starts), inner[np.array(real, bool)])
    return firsts[firsts < len(tokens.ids)]


def _cut_text(text: str, tokens: Tokens, starts: Array) -> Corpus:
    """The corpus whose sentences begin at the given characters, the first of which is 0."""
    bounds = np.append(starts, len(text))
    offsets = np.searchsorted(tokens.start, bounds)
    base = np.repeat(starts, np.diff(offsets))
    texts = [text[start:end] for start, end in itertools.pairwise(bounds.tolist())]
    raw = RawText(texts, tokens.start - base, tokens.end - base)
    return Corpus(tokens.vocabulary, tokens.ids, offsets, raw=raw)


def _split(text: str, splitter: WordSplitter, sentences: bool, first_line: int) -> Corpus:
    lines = LINE.findall(text)
    starts = line_starts = offsets_of([len(line) for line in lines])[:-1]
    line = np.arange(len(lines))
    tokens = find_tokens(text, splitter)
    if sentences and len(tokens.ids):
        starts = tokens.start[sentence_starts(lines, tokens, splitter)]
        line = np.searchsorted(line_starts, starts, side="right") - 1
        # Indentation goes with its line, and blank lines with the sentence before them.
        starts = np.where(np.diff(line, prepend=-1) > 0, line_starts[line], starts)
        starts[0] = 0
    return replace(_cut_text(text, tokens, starts), lines=line + first_line)


def split_text(text: str, splitting: Splitting | None = None, *, sentences: bool = True) -> Corpus:
    """Split a string into words and sentences. A sentence never spans lines.

    Without `sentences`, each line is one segment, even an empty one.
    """
    return _split(text, word_splitter(splitting or Splitting()), sentences, 1)


@functools.lru_cache(4)
def word_splitter(splitting: Splitting) -> WordSplitter:
    """A splitter that keeps what it has learnt from one call to the next."""
    return WordSplitter(splitting)


def read_raw(
    path: FilePath,
    splitting: Splitting | None = None,
    encoding: str | None = None,
    *,
    sentences: bool = True,
) -> Iterator[Corpus]:
    """Stream a file of raw text in batches, split as `split_text` does."""
    blocks = read_blocks(path, encoding)
    return rebatch(split_blocks(blocks, os.fspath(path), splitting or Splitting(), sentences))


def split_blocks(
    blocks: Iterator[Block], path: str, splitting: Splitting, sentences: bool
) -> Iterator[Corpus]:
    """The sentences of an opened file of raw text, in parts."""
    splitter = WordSplitter(splitting)

    def split(block: Block) -> Corpus:
        text = block.data.decode()
        if block.line == 1 and looks_like_json(text[:1000]):
            log.warning("%s looks like JSON, but is read as raw text", display_name(path))
        return replace(_split(text, splitter, sentences, block.line), path=path)

    return within_limits(map(split, blocks), path)


def entities_in_text(corpus: Corpus) -> list[Entity]:
    """The entities of a corpus from `split_text`, with character offsets into its string."""
    raw, spans = corpus.raw, corpus.spans
    if raw is None:
        raise InputError("the corpus has no raw text", "Make it with split_text or read_raw")
    sentence = corpus.sentence_of(spans.start)
    bases = offsets_of([len(text) for text in raw.texts])[sentence]
    columns = sentence, bases, raw.start[spans.start], raw.end[spans.end - 1], spans.label
    return [
        Entity(base + start, base + end, spans.labels[label], raw.texts[number][start:end], sure)
        for number, base, start, end, label, sure in zip(
            *(column.tolist() for column in (*columns, spans.confidences())), strict=True
        )
    ]
