"""Sequence taggers: features, learners, word clusters and gazetteers."""

from tagger.gazetteers import Gazetteer, read_gazetteer
from tagger.lexicons import Lexicon, read_lexicon
from tagger.model import Tagger, load
from tagger.selection import Selection, select
from tagger.settings import Settings
from tagger.streaming import tag_batches, tag_file
from tagger.training import train
from tagger.voting import VotingTagger, combine

__all__ = [
    "Gazetteer",
    "Lexicon",
    "Selection",
    "Settings",
    "Tagger",
    "VotingTagger",
    "combine",
    "load",
    "read_gazetteer",
    "read_lexicon",
    "select",
    "tag_batches",
    "tag_file",
    "train",
]
