"""Word links: their files, symmetrising, scoring, and the aligner."""

from alignments.aligner import Aligner, align, train_aligner
from alignments.links import Links

__all__ = ["Aligner", "Links", "align", "train_aligner"]
