"""One language's words: their forms from coarse to fine, and how far counts of each are trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alignments.aligner.inference import Words
from alignments.aligner.spelling import spell
from corpora.kernels import Array

P = dict(
    cuts=(3, 5, 99),
    alpha=(5, 5, 5),
    classes=60,
    null=0.2,
    null_prior=5,
    disc=0.0,
    prune=0.02,
    m1=3,
    hmm=4,
    tension=3.0,
    least1=0.04,
    least=0.05,
    pow1=0.5,
    pow=1.0,
    jprior=30,
    sprior=3,
    nullpow=0,
    learn_shapes=1,
)


def lowered(keys: Sequence[str]) -> list[str]:
    """Words as the aligner knows them."""
    return [key.lower() for key in keys]


def forms_of(words: Sequence[str]) -> list[list[str]]:
    """For each level, each word's form, marked with the level."""
    return [[f"{level}{word[:cut]}" for word in words] for level, cut in enumerate(P["cuts"])]


@dataclass(frozen=True, eq=False)
class Lexicon:
    """Arrays have one entry for each form. Form 0 stands for all unknown ones."""

    forms: Sequence[str]
    frequency: Array
    linked: Array
    """The sum of the form's counts in the translation table."""
    unlinked: Array
    """How often the form came from no word of the other side."""
    jump_class: Array
    readings: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _index(self) -> dict[str, int]:
        return {form: number for number, form in enumerate(self.forms)}

    def look_up(self, words: Sequence[str]) -> Array:
        """The ids of each word's forms."""
        find = self._index.get
        ids = [[find(form, 0) for form in level] for level in forms_of(words)]
        return np.ascontiguousarray(np.array(ids, np.int32).T)

    def describe(self, words: Sequence[str]) -> Words:
        """What the kernels need to know of these words, seen in training or not."""
        return self.weigh(self.look_up(words), spell(words, self.readings))

    def weigh(self, forms: Array, letters: Array) -> Words:
        """`describe`, for words that are already looked up and spelt."""
        levels = forms.shape[1]
        trust = np.empty((len(forms), levels + 1), np.float32)
        rest = np.ones(len(forms))
        for level in reversed(range(levels)):
            alpha = P["alpha"][level]
            share = rest / (self.linked[forms[:, level]] + alpha)
            trust[:, level] = share
            rest = (
                share * (alpha + self.linked[forms[:, level]] - self.kept[forms[:, level]])
                if hasattr(self, "kept")
                else share * alpha
            )
        trust[:, levels] = rest
        frequency = np.maximum(self.frequency[forms], 1)
        rarity = max(self.frequency.sum() / levels, 1) / frequency
        word = forms[:, -1]
        unlinked = (self.unlinked[word] + P["null"] * P["null_prior"]) / (
            frequency[:, -1] + P["null_prior"]
        )
        unlinked *= (
            P["null"] / ((self.unlinked.sum() + P["null"]) / (self.frequency.sum() / levels + 1))
            if self.unlinked.any()
            else 1
        )
        return Words(
            forms,
            trust,
            rarity.astype(np.float32),
            (unlinked / (1 - P["null"])).astype(np.float32),
            self.jump_class[word],
            letters,
            np.count_nonzero(letters, axis=1).astype(np.int32),
        )
