"""Brown clusters by the brown-clustering package: `python brown.py TEXT OUT CLASSES`."""

import os
import sys

from brown_clustering import BigramCorpus, BrownClustering

ALPHA = 0.5
"""The smoothing in the package's own example."""
MIN_COUNT = 2
"""As in `projector clusters`, so that both cluster the same words."""


def main(text: str, out: str, classes: int) -> None:
    with open(text, encoding="utf-8") as file:
        sentences = [line.split() for line in file]
    corpus = BigramCorpus(sentences, alpha=ALPHA, min_count=MIN_COUNT)
    clustering = BrownClustering(corpus, m=classes)
    clusters = clustering.train()
    codes = clustering.codes()
    # The package's codes go on below the classes, down to single words; a class's path is what
    # its words' codes share.
    with open(out, "w", encoding="utf-8") as file:
        for words in clusters:
            path = os.path.commonprefix([codes[word] for word in words])  # noqa: RUF071
            file.writelines(f"{path}\t{word}\t{corpus.vocabulary[word]}\n" for word in words)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
