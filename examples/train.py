"""Train a German tagger on projected tags alone, and try it on held-out sentences."""

from corpora import evaluate, read_corpus
from projector import project
from tagger import train

sources = [read_corpus(f"{language}.gold.conll") for language in ("en", "es")]
tagger = train(project(read_corpus("de.txt"), sources).corpus)
tagger.save("de.model")

test = read_corpus("de.test.conll")
print(f"F1 {evaluate(test, tagger.tag(test)).f1:.1f}")
print(tagger.tag_text("Wir fahren morgen nach Berlin."))
