"""Lists the target spans that could render each source entity, and describes them by features."""

from typing import NamedTuple

import numpy as np

from corpora.corpus import Corpus
from corpora.kernels import Array, bare_kernel
from corpora.vocabulary import offsets_of
from projector.spans.clues import (
    CLUE_COUNT,
    COMPANION,
    MAX_WORDS,
    OWED,
    OWED_TO_FUNCTION,
    OWED_TO_NAME,
    OWN,
    SIMILAR,
    TRANSLATES,
    companion_clues,
    count_companions,
    link_clues,
    word_clues,
)
from projector.spans.evidence import (
    BRACKET,
    CAPITAL,
    ENDS_CLAUSE,
    FUNCTION,
    LOWERCASE,
    NAMELIKE,
    PUNCTUATION,
    Evidence,
    Side,
)

FEATURES = (
    "span",
    # Sums over the span's tokens.
    "own_links", "owed", "owed_to_name", "owed_to_function", "similar", "translates", "companion",
    "content_words", "function_words", "namelike", "capitals",
    # The source entity as a whole.
    "linked_cover", "cover", "extra_punctuation", "open_bracket", "longer", "shorter",
    # The two edges, and the tokens just outside them.
    "starts_on_function", "ends_on_function", "edge_punctuation", "starts_lowercase",
    "ends_lowercase", "all_lowercase", "weak_edges", "capital_beside", "namelike_beside",
    "free_beside", "least_cover", "function_beside", "names_cover"
)  # fmt: skip
_FEATURE_COUNT = len(FEATURES)
_SUMS = 11
_MAX_EDGES = 40


class Candidates(NamedTuple):
    """Target spans, grouped by source entity, with a row of `FEATURES` each."""

    entity: Array
    start: Array
    end: Array
    features: Array


class _Scratch(NamedTuple):
    clues: Array
    reach: Array
    covered: Array
    sums: Array
    edges: Array
    masks: Array
    strengths: Array
    companions: Array


@bare_kernel
def _pull(clues: Array, token: int) -> float:
    """The strongest sign that a token belongs to the entity."""
    learnt = max(clues[token, TRANSLATES], clues[token, COMPANION])
    return max(clues[token, OWN], clues[token, SIMILAR], learnt)


@bare_kernel
def _unclaimed(clues: Array, token: int) -> float:
    """How far no content word outside the entity accounts for a token."""
    return max(0.0, 1 - clues[token, OWED] - clues[token, OWED_TO_NAME])


@bare_kernel
def _find_edges(target: Side, base: int, length: int, clues: Array, edges: Array) -> int:
    """List the tokens at which a span may start or end: those with a pull, and free neighbours."""
    floor = 0.08
    while True:
        count = 0
        for token in range(length):
            wanted = _pull(clues, token) > floor
            if not wanted and target.traits[target.tokens[base + token], FUNCTION] < 0.9:
                free = _unclaimed(clues, token) > 0.4
                if free or target.traits[target.tokens[base + token], CAPITAL] > 0:
                    for near in range(max(0, token - 3), min(length, token + 4)):
                        wanted |= _pull(clues, near) > floor + 0.1 * abs(near - token)
            if wanted:
                edges[count] = token
                count += 1
        if count <= _MAX_EDGES:
            return count
        if floor > 0.8:
            # A very long entity: keep the outermost.
            for at in range(_MAX_EDGES // 2, _MAX_EDGES):
                edges[at] = edges[count - _MAX_EDGES + at]
            return _MAX_EDGES
        floor += 0.25


@bare_kernel
def _add_token(target: Side, position: int, token: int, first: bool, work: _Scratch) -> None:
    """Extend the running sums by one token. A sentence's first capital says nothing."""
    word = target.tokens[position]
    function = target.traits[word, FUNCTION]
    for clue in range(CLUE_COUNT):
        work.sums[clue] += work.clues[token, clue] * (1 - 0.7 * function)
    work.sums[7] += 1 - function
    work.sums[8] += function
    work.sums[9] += target.traits[word, NAMELIKE]
    work.sums[10] += target.traits[word, CAPITAL] * (0.3 if first else 1.0)
    work.sums[11] += target.traits[word, PUNCTUATION] + target.traits[word, ENDS_CLAUSE]
    work.sums[12] += target.traits[word, BRACKET]
    work.sums[13] = min(work.sums[13], target.traits[word, LOWERCASE])


@bare_kernel
def _describe(
    source: Side, target: Side, start: int, end: int, base: int, length: int, first: int, last: int,
    work: _Scratch, out: Array, row: int,
) -> None:  # fmt: skip
    """Write the features of the target tokens `first..last`, whose sums `work` holds."""
    own, traits, clues = source.traits, target.traits, work.clues
    out[row, 0] = 1
    for column in range(_SUMS):
        out[row, 1 + column] = work.sums[column]

    content = linked = cover = missed = punctuation = brackets = capital = 0.0
    for position in range(start, end):
        word, column = source.tokens[position], (position - start) % MAX_WORDS
        weight = 1.05 - own[word, FUNCTION]
        content += weight
        linked += weight * work.covered[column]
        cover += weight * max(work.covered[column], work.covered[MAX_WORDS + column])
        missed = max(
            missed, weight * (1 - max(work.covered[column], work.covered[MAX_WORDS + column]))
        )
        punctuation += own[word, PUNCTUATION] + own[word, ENDS_CLAUSE]
        brackets += own[word, BRACKET]
        capital = max(capital, own[word, CAPITAL])
    out[row, 12] = linked / content
    out[row, 13] = cover / content
    out[row, 28] = missed
    out[row, 30] = capital * cover / content
    out[row, 15] = abs(work.sums[12] - brackets)
    out[row, 16] = max(0.0, work.sums[7] - content)
    out[row, 17] = min(2.0, max(0.0, content - work.sums[7]))

    head, tail = source.tokens[start], source.tokens[end - 1]
    left, right = target.tokens[base + first], target.tokens[base + last]
    # Word order differs, so punctuation at either end of the source excuses either end here.
    out[row, 14] = max(0.0, work.sums[11] - traits[right, ENDS_CLAUSE] - punctuation)
    excused = max(own[head, PUNCTUATION], own[tail, PUNCTUATION])
    out[row, 18] = traits[left, FUNCTION] * (1 - own[head, FUNCTION])
    out[row, 19] = traits[right, FUNCTION] * (1 - own[tail, FUNCTION])
    closes = traits[right, BRACKET] < 0 and work.sums[12] == 0
    ends_badly = 0.0 if closes else traits[right, PUNCTUATION]
    out[row, 20] = (traits[left, PUNCTUATION] + ends_badly) * (1 - excused)
    out[row, 21] = traits[left, LOWERCASE] * own[head, CAPITAL]
    out[row, 22] = traits[right, LOWERCASE] * own[tail, CAPITAL]
    out[row, 23] = work.sums[13] * capital
    out[row, 24] = 2 - _pull(clues, first) - _pull(clues, last)
    out[row, 25] = out[row, 26] = out[row, 27] = 0
    out[row, 29] = traits[left, FUNCTION] * min(own[head, FUNCTION], 1.0)
    for step in (-1, 1):
        beside, reach = (first if step < 0 else last) + step, 1.0
        for _ in range(3):
            if not 0 <= beside < length:
                break
            word = target.tokens[base + beside]
            if (
                traits[word, PUNCTUATION]
                + traits[target.tokens[base + min(beside, beside - step)], ENDS_CLAUSE]
            ):
                break
            unexplained = max(
                0.0, _unclaimed(clues, beside) - 0.5 * clues[beside, OWED_TO_FUNCTION]
            )
            out[row, 27] += reach * unexplained * (1 - traits[word, FUNCTION])
            reach *= traits[word, FUNCTION] * (1 - clues[beside, OWED_TO_FUNCTION])
            beside += step
    for beside in (first - 1, last + 1):
        if 0 <= beside < length:
            word = target.tokens[base + beside]
            free = _unclaimed(clues, beside) * (1 - traits[word, FUNCTION])
            out[row, 25] += free * traits[word, CAPITAL] * (beside > 0)
            out[row, 26] += free * traits[word, NAMELIKE]


@bare_kernel
def _list_spans(
    source: Side, target: Side, sentence: int, entity: int, start: int, end: int,
    work: _Scratch, out: Candidates, row: int,
) -> int:  # fmt: skip
    """Add one entity's candidates from `row` on, and return the next free row."""
    base = target.offsets[sentence]
    length = target.offsets[sentence + 1] - base
    edge_count = _find_edges(target, base, length, work.clues, work.edges)
    longest = 2 * (end - start) + 5
    for opening in range(edge_count):
        first = work.edges[opening]
        for column in range(len(work.sums)):
            work.sums[column] = column == 13
        for column in range(2 * MAX_WORDS):
            work.covered[column] = 0
        token, pull = first, 0.0
        for closing in range(opening, edge_count):
            last = work.edges[closing]
            if last - first >= longest:
                break
            while token <= last:
                _add_token(target, base + token, token, token == 0, work)
                pull = max(pull, _pull(work.clues, token))
                for word in range(min(end - start, MAX_WORDS)):
                    work.covered[word] = min(1.0, work.covered[word] + work.reach[token, word])
                    other = MAX_WORDS + word
                    work.covered[other] = max(work.covered[other], work.reach[token, other])
                token += 1
            if work.sums[OWED] + work.sums[OWED_TO_NAME] > 2.5 + work.sums[OWN]:
                break
            if pull > 0.08:
                out.entity[row], out.start[row], out.end[row] = entity, base + first, base + token
                _describe(
                    source, target, start, end, base, length, first, last, work, out.features, row
                )
                row += 1
    return row


@bare_kernel
def _list_all(
    source: Side, target: Side, links: Evidence, entities: Array, sentences: Array, groups: Array,
    done: int, work: _Scratch, out: Candidates,
) -> tuple[int, int]:  # fmt: skip
    """List candidates from entity `done` on, until `out` is full; return the new `done` and rows.

    `entities` has rows of (start, end), in `groups` of the same name.
    """
    row = 0
    for group in range(len(groups) - 1):
        if groups[group + 1] <= done:
            continue
        mentions = sentences[groups[group] : groups[group + 1]]
        count_companions(target, mentions, 1, work.companions)
        while done < groups[group + 1] and row + _MAX_EDGES**2 <= len(out.entity):
            start, end, sentence = entities[done, 0], entities[done, 1], sentences[done]
            for token in range(target.offsets[sentence + 1] - target.offsets[sentence]):
                for column in range(CLUE_COUNT):
                    work.clues[token, column] = 0
                for column in range(2 * MAX_WORDS):
                    work.reach[token, column] = 0
            link_clues(source, links, sentence, start, end, work.clues, work.reach)
            word_clues(
                source, target, links, sentence, start, end,
                work.masks, work.strengths, work.clues, work.reach,
            )  # fmt: skip
            companion_clues(target, sentence, len(mentions), work.companions, work.clues)
            row = _list_spans(source, target, sentence, done, start, end, work, out, row)
            done += 1
        count_companions(target, mentions, -1, work.companions)
        if done < groups[group + 1]:
            break
    return done, row


def phrase_codes(stems: Array, start: Array, end: Array) -> Array:
    """A number for each span of a text, the same for spans of the same stems."""
    mixed = (stems.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    sums = np.zeros(len(stems) + 1, np.uint64)
    np.cumsum((mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9), out=sums[1:])
    return np.asarray(sums[end] - sums[start])


def list_candidates(
    tags: Corpus, source: Side, target: Side, links: Evidence, names: Array
) -> Candidates:
    """The candidates of all entities in `tags`. `names` is equal for entities spelt alike."""
    order = np.argsort(names, kind="stable")
    groups = offsets_of(np.unique(names, return_counts=True)[1])
    entities = np.column_stack([tags.spans.start[order], tags.spans.end[order]])
    sentences = tags.sentence_of(entities[:, 0])
    longest, stems = np.diff(target.offsets).max(initial=0), target.stem.max(initial=0) + 1
    work = _Scratch(
        np.zeros((longest, CLUE_COUNT), np.float32),
        np.zeros((longest, 2 * MAX_WORDS), np.float32),
        np.zeros(2 * MAX_WORDS, np.float32),
        np.zeros(_SUMS + 3, np.float32),
        np.zeros(longest, np.int64),
        np.zeros(256, np.int64),
        np.zeros(stems, np.float32),
        np.zeros(stems, np.int32),
    )
    parts: list[Candidates] = []
    done = 0
    while done < len(order) or not parts:
        size = 24 * (len(order) - done) + _MAX_EDGES**2
        entity, start, end = np.empty((3, size), np.int64)
        out = Candidates(entity, start, end, np.empty((size, _FEATURE_COUNT), np.float32))
        done, rows = _list_all(source, target, links, entities, sentences, groups, done, work, out)
        parts.append(
            Candidates(order[entity[:rows]], start[:rows], end[:rows], out.features[:rows])
        )
    return (
        parts[0] if len(parts) == 1 else Candidates(*map(np.concatenate, zip(*parts, strict=True)))
    )
