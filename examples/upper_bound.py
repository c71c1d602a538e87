"""How well could a unanimous vote do, if the sources' tags were right?"""

from corpora import read_corpus
from projector import upper_bound

sources = [read_corpus(f"{language}.gold.conll") for language in ("en", "es", "it")]
print(upper_bound(read_corpus("de.gold.conll"), sources).to_frame().round(1))
