"""Corpora as arrays: files, tokens, spans, tag schemes and scores."""

from corpora.corpus import Corpus, Entity, Sentence
from corpora.errors import InputError
from corpora.files import read_batches, read_corpus, write_corpus
from corpora.options import ReadOptions, WriteOptions
from corpora.scores import Scores, evaluate

__all__ = [
    "Corpus",
    "Entity",
    "InputError",
    "ReadOptions",
    "Scores",
    "Sentence",
    "WriteOptions",
    "evaluate",
    "read_batches",
    "read_corpus",
    "write_corpus",
]
