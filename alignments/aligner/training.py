"""Expectation maximisation, with counts on which both directions agree."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from alignments.aligner.hmm import BUCKETS, REACH
from alignments.aligner.inference import Scorer, infer
from alignments.aligner.lexicon import P, Lexicon, forms_of
from alignments.aligner.model import Aligner
from alignments.aligner.pieces import Pieces
from alignments.aligner.spelling import SHAPES, expected_likeness, spell
from alignments.aligner.spool import Spool
from alignments.aligner.table import PairCounts, pair_keys, split_keys
from alignments.links import Links
from corpora.batches import check_parallel, in_step
from corpora.corpus import Corpus
from corpora.workers import Jobs, workers_for


def _expect(scorer: Scorer, chunk: Pieces):
    found, tallies = infer(scorer, chunk, P["least1"] if scorer.tension else P["least"], tally=True)
    counts = (found.forward * found.reverse) ** (P["pow1"] if scorer.tension else P["pow"])
    source, target = (
        scorer.source.forms[:, -1][chunk.source],
        scorer.target.forms[:, -1][chunk.target],
    )
    unlinked = [
        np.bincount(
            words,
            np.maximum(
                1 - np.bincount(place, belief if not P["nullpow"] else counts, len(words)), 0
            ),
        )
        for words, place, belief in (
            (source, found.source, found.reverse),
            (target, found.target, found.forward),
        )
    ]
    keys = pair_keys(chunk.source[found.source] + 1, chunk.target[found.target])
    return PairCounts(keys, counts).above(0.002).summed(), unlinked, tallies


def _lexicon(words, frequency):
    index = {"": 0}
    forms = np.array(
        [[index.setdefault(f, len(index)) for f in level] for level in forms_of(words)], np.int32
    ).T.copy()
    counts = np.bincount(forms.ravel(), np.repeat(frequency, forms.shape[1]), len(index))
    classes = np.ones(len(index), np.int32)
    common = np.argsort(-frequency, kind="stable")[: P["classes"]]
    classes[forms[common, -1]] = 2 + np.arange(len(common))
    return Lexicon(list(index), counts, np.zeros(len(index)), np.zeros(len(index)), classes), forms


def _first_jumps():
    weights = 1 / (1 + abs(np.arange(BUCKETS) - REACH - 1)) ** 2
    return np.tile(weights / weights.sum(), (P["classes"] + 2, 1))


def _jumps(counts):
    counts = counts.copy()
    counts[:, -1] = np.maximum(counts[:, -1] - counts[:, :-1].sum(axis=1), 0) / 20
    overall = counts.sum(axis=0) + 100 * _first_jumps()[0]
    counts += P["jprior"] * overall / overall.sum()
    return counts / counts.sum(axis=1, keepdims=True)


def train_aligner(pairs: Iterable[tuple[Corpus, Corpus]], *, jobs: Jobs = None) -> Aligner:
    """Learn from a stream of `(source, target)` batches, which is read once."""
    workers = workers_for(jobs)
    with tempfile.TemporaryFile() as file:
        spool = Spool(pairs, file)
        words = [list(index) for index in spool.index]
        lexicons, forms = zip(*map(_lexicon, words, spool.frequency), strict=True)
        letters = [spell(side, {}) for side in words]
        empty = PairCounts(np.zeros(0, np.int64), np.zeros(0, np.float32))
        likeness, jumps = expected_likeness(), (_first_jumps(), _first_jumps())
        model = Aligner(*lexicons, empty, likeness, jumps)
        for tension in [P["tension"]] * P["m1"] + [0.0] * P["hmm"]:
            scorer = model._scorer(*map(Lexicon.weigh, lexicons, forms, letters), tension)
            parts, totals = [empty], None
            unlinked = [np.zeros(len(lexicon.forms)) for lexicon in lexicons]
            for counts, alone, tallies in workers.map(
                _expect, scorer, spool.read(range(len(spool)))
            ):
                parts.append(counts)
                if sum(len(part.keys) for part in parts[1:]) > max(len(parts[0].keys), 1 << 21):
                    parts = [PairCounts.join(parts).summed()]
                for total, part in zip(unlinked, alone, strict=True):
                    total[: len(part)] += part
                totals = (
                    tallies
                    if totals is None
                    else [a + b for a, b in zip(totals, tallies, strict=True)]
                )
            counts = PairCounts.join(parts).summed()
            left, right = split_keys(counts.keys)
            levels = [
                PairCounts(
                    pair_keys(forms[0][left - 1, level], forms[1][right, level]), counts.counts
                ).summed()
                for level in range(forms[0].shape[1])
            ]
            table = PairCounts.join(levels).above(P["prune"])
            lexicons = [
                replace(
                    lexicon,
                    linked=np.bincount(ids, table.counts, len(lexicon.forms)),
                    unlinked=alone if not tension else lexicon.unlinked,
                )
                for lexicon, ids, alone in zip(
                    lexicons, split_keys(table.keys), unlinked, strict=True
                )
            ]
            if not tension and totals is not None:
                jumps = _jumps(totals[0]), _jumps(totals[1])
                if P["learn_shapes"]:
                    seen, linked = totals[2].T
                    chance = seen * (linked.sum() + 1e-9) / (seen.sum() + 1e-9)
                    prior = expected_likeness().ravel()
                    k = P["sprior"] * linked.sum() / 1000 + 1e-9
                    likeness = (
                        ((linked + k) / (chance + k / prior)).astype(np.float32).reshape(SHAPES)
                    )
            model = Aligner(*lexicons, table, likeness, jumps)
    return model


def _align_batch(aligner: Aligner, batch: Sequence[Corpus]) -> Links:
    return aligner.align(*batch)


def align(
    source: Corpus,
    target: Corpus,
    *,
    extra: Sequence[tuple[Corpus, Corpus]] = (),
    jobs: Jobs = None,
) -> Links:
    """Learn from a parallel text, and from `extra` ones, and give the first its weighted links."""
    check_parallel(source, target)
    aligner = train_aligner([(source, target), *extra], jobs=jobs)
    batches = in_step([[source], [target]])
    return Links.concatenate(list(workers_for(jobs).map(_align_batch, aligner, batches)))
