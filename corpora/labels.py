"""Labels that a user names, which a typo would otherwise leave without effect."""

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping

from corpora.corpus import Corpus
from corpora.errors import suggest

log = logging.getLogger(__name__)


def warn_of_unknown_labels(
    named: Iterable[str], known: Collection[str], purpose: str = "to rename"
) -> None:
    """Warn of each named label that is not known, with the nearest one that is."""
    by_lowercase = {label.lower(): label for label in known}
    for label in sorted(set(named) - set(known)):
        hint = suggest(by_lowercase.get(label.lower(), label), sorted(known))
        log.warning(
            "the input has no label %r %s. %s.", label, purpose, hint if known else "It has none"
        )


def renamed(corpora: Iterable[Corpus], mapping: Mapping[str, str]) -> Iterator[Corpus]:
    """Each corpus with its labels renamed. After the last, warn of old labels that none had."""
    known: set[str] = set()
    for corpus in corpora:
        known.update(corpus.spans.labels)
        yield corpus.map_labels(mapping)
    warn_of_unknown_labels(mapping, known)
