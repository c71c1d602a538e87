"""Sequence taggers: features, learners, word clusters and gazetteers."""

from tagger.gazetteers import Gazetteer, read_gazetteer
from tagger.lexicons import Lexicon, read_lexicon
from tagger.model import Tagger, load
from tagger.settings import Settings
from tagger.streaming import tag_batches, tag_file
from tagger.training import train

__all__ = [
    "Gazetteer",
    "Lexicon",
    "Settings",
    "Tagger",
    "load",
    "read_gazetteer",
    "read_lexicon",
    "tag_batches",
    "tag_file",
    "train",
]
