"""`projector train`."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from projector.cli.app import command
from projector.cli.options import LabelMap, argument, label_map, option, split_pairs

if TYPE_CHECKING:
    from corpora import ReadOptions
    from tagger.settings import TrainingFile

Columns = Annotated[
    list[str] | None,
    option("--column", metavar="NAME=N", help="A further column to use, as in pos=2."),
]


def with_columns(reading: "ReadOptions", items: list[str] | None) -> "ReadOptions":
    """The reading options with the value of `--column`."""
    from corpora import InputError

    pairs = split_pairs(items, "--column", "pos=2")
    try:
        numbers = {name: int(number) for name, number in pairs.items()}
    except ValueError:
        raise InputError("--column needs a number", "Write it as in --column pos=2") from None
    return replace(reading, columns=numbers)


def _training_file(path: str | None, given: dict[str, Any]) -> "TrainingFile":
    """The configuration file, if any, overruled by the options that were given."""
    from corpora.config import convert, read_toml
    from tagger.settings import TrainingFile

    table, text = ({}, "") if path is None else read_toml(path)
    convert(table, TrainingFile, path, text)
    options = {name: value for name, value in given.items() if value is not None}
    return convert({**table, "tagger": {**table.get("tagger", {}), **options}}, TrainingFile)


@command(
    "train",
    "train projected.conll -o de.model --clusters de.paths --dev de.dev.conll",
    "train --show-config > tagger.toml",
)
def train_command(
    reading: "ReadOptions",
    corpora: Annotated[
        list[str] | None, argument("CORPUS...", "Tagged text to learn from.")
    ] = None,
    out: Annotated[
        str | None, option("--out", "-o", metavar="MODEL", help="Where to write the model.")
    ] = None,
    clusters: Annotated[
        list[str] | None,
        option("--clusters", metavar="FILE", help="A Brown, Clark or word2vec lexicon; repeats."),
    ] = None,
    gazetteers: Annotated[
        list[str] | None,
        option("--gazetteer", metavar="FILE", help="A list of names or a tagged corpus; repeats."),
    ] = None,
    dev: Annotated[
        str | None, option("--dev", metavar="FILE", help="Tagged text that picks the best epoch.")
    ] = None,
    learner: Annotated[
        str | None, option("--learner", metavar="NAME", help="[default: perceptron]")
    ] = None,
    preset: Annotated[
        str | None, option("--preset", metavar="NAME", help="fast (the default) or accurate.")
    ] = None,
    epochs: Annotated[
        int | None, option("--epochs", metavar="N", min=1, help="Passes over the corpus.")
    ] = None,
    seed: Annotated[
        int | None, option("--seed", metavar="N", min=0, help="One seed gives one model.")
    ] = None,
    config: Annotated[
        str | None, option("--config", metavar="FILE", help="All other settings, as TOML.")
    ] = None,
    show_config: Annotated[
        bool, option("--show-config", help="Print a commented file for --config, and stop.")
    ] = False,
    columns: Columns = None,
    mapping: LabelMap = None,
) -> None:
    """Train a tagger."""
    from corpora import Corpus, InputError, read_corpus
    from corpora.outputs import check_output
    from tagger import train
    from tagger.settings import commented_file

    reading = with_columns(reading, columns)
    given = {"learner": learner, "preset": preset, "epochs": epochs, "seed": seed}
    file = _training_file(config, given | {"columns": list(reading.columns) or None})
    if show_config:
        print(commented_file(file.tagger), end="")
        return
    if not corpora or out is None:
        cause = "there is no --out for the model" if corpora else "there is no corpus"
        raise InputError(cause, "Write it as in: projector train corpus.conll -o tagger.model")
    folder = os.path.dirname(config or "")
    clusters = [*(os.path.join(folder, path) for path in file.clusters), *(clusters or [])]
    gazetteers = [*(os.path.join(folder, path) for path in file.gazetteers), *(gazetteers or [])]
    check_output(out, [*corpora, *clusters, *gazetteers, dev, config])

    def read(path: str) -> Corpus:
        return read_corpus(path, reading, tags="required").map_labels(label_map(mapping))

    parts, held_out = [read(path) for path in corpora], None if dev is None else read(dev)
    train(parts, file.tagger, clusters=clusters, gazetteers=gazetteers, dev=held_out).save(out)
