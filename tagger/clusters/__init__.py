"""Word clusters, induced from text or from word vectors."""

from tagger.clusters.induction import cluster_vectors, induce_clusters
from tagger.clusters.nearby import neighbours

__all__ = ["cluster_vectors", "induce_clusters", "neighbours"]
