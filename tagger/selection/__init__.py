"""Feature selection: which features, lexicons and gazetteers suit a corpus."""

from tagger.selection.result import Selection
from tagger.selection.search import select

__all__ = ["Selection", "select"]
