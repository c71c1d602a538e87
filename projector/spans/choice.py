"""Scores one source's candidates, and gives each of its entities one place in the target."""

from typing import NamedTuple

import numpy as np

from corpora.corpus import Corpus
from corpora.kernels import Array, bare_kernel
from corpora.spans import Spans
from corpora.vocabulary import look_up
from projector.sources import Source
from projector.spans.candidates import FEATURES, Candidates, list_candidates, phrase_codes
from projector.spans.evidence import gather_evidence
from projector.spans.words import Words, describe_words

# Log odds against leaving the entity out. benchmarks/span_weights.py suggests them.
WEIGHTS = {
    "span": 3.1,
    "own_links": 0.1,
    "owed": -0.9,
    "owed_to_name": -2.4,
    "owed_to_function": -2.0,
    "similar": 1.0,
    "translates": 2.1,
    "companion": -0.3,
    "content_words": -0.6,
    "function_words": -0.7,
    "namelike": 2.5,
    "capitals": 0.3,
    "linked_cover": -0.4,
    "cover": 1.6,
    "extra_punctuation": -0.6,
    "open_bracket": -1.3,
    "longer": -0.6,
    "shorter": -0.9,
    "starts_on_function": -2.3,
    "ends_on_function": -2.8,
    "edge_punctuation": -0.1,
    "starts_lowercase": -1.8,
    "ends_lowercase": -1.4,
    "all_lowercase": 0.2,
    "weak_edges": -0.6,
    "capital_beside": -1.3,
    "namelike_beside": -1.0,
    "free_beside": -0.4,
    "least_cover": -1.0,
    "function_beside": -0.9,
    "names_cover": -1.8,
}
HABIT_WEIGHT = 2.0

_NEGLIGIBLE = 0.003


class Proposal(NamedTuple):
    """One source's entities in the target, and every place that it finds likely for them."""

    spans: Spans
    presence: Array
    """For each of `spans`, the probability that the entity is in the target at all."""
    option_start: Array
    option_end: Array
    option_probability: Array
    strongest_link: Array
    """For each target token."""


def probabilities(entity: Array, scores: Array) -> Array:
    """The softmax over each entity's candidates and its absence, which scores zero."""
    top = np.zeros(entity.max(initial=-1) + 1, scores.dtype)
    np.maximum.at(top, entity, scores)
    odds = np.exp(scores - top[entity])
    return np.asarray(odds / (np.exp(-top) + np.bincount(entity, odds))[entity])


def habits(names: Array, renderings: Array, entity: Array, probability: Array) -> Array:
    """How often a name's other mentions are rendered as each candidate would render it."""
    _, name, mentions = np.unique(names, return_inverse=True, return_counts=True)
    _, pair = np.unique(names[entity] * np.uint64(31) + renderings, return_inverse=True)
    elsewhere = np.bincount(pair, probability)[pair] - probability
    return np.asarray(np.sqrt(np.clip(elsewhere / mentions[name[entity]], 0, 1)))


@bare_kernel
def _take_free(
    order: Array, owner: Array, start: Array, end: Array, placed: Array, taken: Array, chosen: Array
) -> None:
    for candidate in order:
        free = not placed[owner[candidate]]
        for position in range(start[candidate], end[candidate]):
            free = free and not taken[position]
        if free:
            placed[owner[candidate]] = chosen[candidate] = True
            for position in range(start[candidate], end[candidate]):
                taken[position] = True


def best_first(owner: Array, start: Array, end: Array, scores: Array) -> Array:
    """Choose spans that do not overlap, one for each owner. Gives their indices in text order."""
    chosen = np.zeros(len(owner), bool)
    placed, taken = (np.zeros(values.max(initial=0) + 1, bool) for values in (owner, end))
    _take_free(np.argsort(-scores, kind="stable"), owner, start, end, placed, taken, chosen)
    indices = np.flatnonzero(chosen)
    return indices[np.argsort(start[indices])]


def _group_sizes(*keys: Array) -> Array:
    """For each item, how many items share all of its keys."""
    code = np.zeros(len(keys[0]), np.uint64)
    for key in keys:
        code = code * np.uint64(0x9E3779B97F4A7C15) + key.astype(np.uint64)
    _, group, sizes = np.unique(code, return_inverse=True, return_counts=True)
    return np.asarray(sizes[group])


def _target_types(label: Array, names: Array, spelling: Array) -> Array:
    """Translators swap a name for its kin, as "European" for "of Europe". Where a target phrase
    nearly always renders other names of one other type, it takes that type."""
    _, phrase = np.unique(spelling, return_inverse=True)
    total, alike = _group_sizes(phrase), _group_sizes(phrase, label)
    usual = np.zeros(len(phrase), label.dtype)
    dominant = (alike >= 0.75 * total) & (alike >= 3)
    usual[phrase[dominant]] = label[dominant] + 1
    # A name that has several types in the source gets them from its context: leave it alone.
    steady = _group_sizes(names, label) == _group_sizes(names)
    return np.where((usual[phrase] > 0) & steady, usual[phrase] - 1, label)


def find_candidates(
    source: Source, target: Corpus, words: Words
) -> tuple[Candidates, Array, Array]:
    """A source's candidates, a code for each entity's name, and each token's strongest link."""
    left, right, evidence, strongest = gather_evidence(
        source, describe_words(source.tags), target, words
    )
    spans = source.tags.spans
    names = phrase_codes(look_up(left.stem, left.tokens), spans.start, spans.end)
    return list_candidates(source.tags, left, right, evidence, names), names, strongest


def propose(source: Source, target: Corpus, words: Words) -> Proposal:
    """Project one source's entities."""
    found, names, strongest = find_candidates(source, target, words)
    # Not a matrix product, whose rounding may depend on the machine's threads.
    scores = np.einsum(
        "ij,j->i", found.features, np.array([WEIGHTS[name] for name in FEATURES], np.float32)
    )
    probability = probabilities(found.entity, scores)
    likely = np.flatnonzero(probability > _NEGLIGIBLE)
    entity, start, end = found.entity[likely], found.start[likely], found.end[likely]

    renderings = phrase_codes(look_up(words.stem, target.tokens), start, end)
    scores = scores[likely] + HABIT_WEIGHT * habits(names, renderings, entity, probability[likely])
    probability = probabilities(entity, scores)
    presence = np.bincount(entity, probability, len(names))

    worthy = np.flatnonzero((presence[entity] > 0.5) & (scores > -1))
    rank = probability[worthy] + 0.02 * scores[worthy]
    chosen = worthy[best_first(entity[worthy], start[worthy], end[worthy], rank)]
    own = source.tags.spans
    sureness = own.confidences()[entity]
    confidence = (probability * sureness)[chosen].astype(np.float32)
    spelling = phrase_codes(target.tokens, start[chosen], end[chosen])
    exact_names = phrase_codes(source.tags.tokens, own.start, own.end)
    label = _target_types(own.label[entity[chosen]], exact_names[entity[chosen]], spelling)
    spans = Spans(start[chosen], end[chosen], label, own.labels, confidence)
    present = (presence[entity] * sureness)[chosen]
    return Proposal(spans, present, start, end, probability * sureness, strongest)
