"""Sequence taggers: features, learners, word clusters and gazetteers."""
