"""The word aligner: two hidden Markov models, one a direction, trained to agree."""

from alignments.aligner.model import Aligner
from alignments.aligner.training import align, train_aligner

__all__ = ["Aligner", "align", "train_aligner"]
