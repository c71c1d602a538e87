"""Chooses the target tagger's features without gold data, on confidently projected sentences."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from corpora import Corpus, read_batches
from corpora.vocabulary import offsets_of
from projector.cycle.target_tagger import Recipe
from tagger import select

_CONFIDENT = 0.7
_ENOUGH_TOKENS = 200_000


def _confident(projected: Path) -> Iterator[Corpus]:
    """The first sentences in which no tag is in doubt."""
    wanted = _ENOUGH_TOKENS
    for batch in read_batches(projected):
        doubts = np.diff(offsets_of(batch.token_weights() < _CONFIDENT)[batch.offsets])
        sure = batch.select(np.flatnonzero(doubts == 0))
        yield sure[: int(np.searchsorted(sure.offsets, wanted))]
        if (wanted := wanted - len(sure.tokens)) <= 0:
            return


def with_selected_features(recipe: Recipe, projected: Path) -> Recipe:
    """The recipe with the settings and resources that cross-validation favours."""
    run = recipe.run

    def build(folder: Path) -> None:
        corpus = Corpus.concatenate(list(_confident(projected)))
        start = recipe.settings(len(corpus.tokens))
        chosen = select(
            corpus,
            start,
            clusters=recipe.clusters,
            gazetteers=recipe.gazetteers,
            budget=60 * run.config.select_minutes,
            jobs=run.workers,
        )
        before, after = msgspec.to_builtins([start, chosen.settings])
        changes = {name: value for name, value in after.items() if value != before[name]}
        kept = [
            [number for number, path in enumerate(own) if path in paths]
            for own, paths in (
                (recipe.clusters, chosen.clusters),
                (recipe.gazetteers, chosen.gazetteers),
            )
        ]
        steps = [*chosen.steps, *[("time ran out", None, None)] * (not chosen.finished)]
        (folder / "chosen.json").write_bytes(msgspec.json.encode([changes, *kept, steps]))

    files, settings = recipe.inputs()
    key = [settings, run.config.select_minutes]
    folder = run.stages.run("Select features", [projected, *files], key, build)
    changes, clusters, gazetteers, run.selection = msgspec.json.decode(
        (folder / "chosen.json").read_bytes()
    )
    return replace(
        recipe,
        table=recipe.table | changes,
        clusters=[recipe.clusters[number] for number in clusters],
        gazetteers=[recipe.gazetteers[number] for number in gazetteers],
    )
