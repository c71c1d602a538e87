"""Tag German text from its English, Spanish and Italian translations, and score the result."""

from corpora import evaluate, read_corpus, write_corpus
from projector import project

sources = [read_corpus(f"{language}.gold.conll") for language in ("en", "es", "it")]
projection = project(read_corpus("de.txt"), sources)
write_corpus(projection.corpus, "de.projected.conll")

print(projection.summary())
print(evaluate(read_corpus("de.gold.conll"), projection.corpus).to_frame())
