"""Collects a report's tables and sentences batch by batch, and writes them out."""

import base64
import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd

from corpora.corpus import Corpus
from corpora.errors import FilePath
from corpora.outputs import open_output
from corpora.scores import Counts, count_spans, evaluate, total
from corpora.spans import Spans
from projector.bounds import UpperBound, add_batch
from projector.frames import csv_bytes
from projector.report.errors import CAUSES, KINDS, Errors, find_errors, likely_causes
from projector.report.sentences import Sample, describe_tagging, with_votes
from projector.results import RULES, Projection, Summary
from projector.sources import Parallel

_NOTES = {
    "scores": "Entities in percent, by conlleval's rules: start, end and type must all be right.",
    "errors": "Each counts under its gold type; a spurious entity under its own.",
    "causes": "An estimate. Source tag: the sources tag it otherwise. Link: the links lead to "
    "other words. Span: the links are right, but the edges are not. Vote: a source had it right "
    "and lost, or back-off made it up.",
    "bound": "A unanimous vote on each token, on all tokens and on the share that every source "
    'links. In "1-1", a source with several links to a token casts no vote.',
    "sources": "Entities in its own text; carried over to the target; supported in the result. "
    "Link coverage is the percentage of target tokens that it links, agreement that of its "
    "entities which another source gives exactly.",
    "entities": "Dropped entities were less sure than the threshold.",
    "rules": "Agreement: a majority gave the type. Tie: the votes for two types were level. "
    "Back-off: counts from elsewhere decided.",
}


class _Table(NamedTuple):
    name: str
    frame: pd.DataFrame
    note: str


@dataclass
class _Comparison:
    """Counts against gold."""

    counts: dict[str, Counts] = field(default_factory=dict)
    errors: Counter[tuple[str, int]] = field(default_factory=Counter)

    def add(self, gold: Spans, predicted: Spans) -> Errors:
        for label, counts in count_spans(gold, predicted).items():
            self.counts[label] = self.counts.get(label, Counts()) + counts
        errors = find_errors(gold, predicted)
        self.errors.update(zip(errors.labels(gold, predicted), errors.kind.tolist(), strict=True))
        return errors

    def tables(self, name: str) -> Iterator[_Table]:
        rows = [*sorted(self.counts.items()), ("all", total(self.counts.values()))]
        scores = pd.DataFrame([{"type": label, **counts.to_dict()} for label, counts in rows])
        yield _Table(f"{name}: scores", scores, _NOTES["scores"])
        errors = _crossed(
            "type", {label: label for label in sorted(self.counts)}, KINDS, self.errors
        )
        yield _Table(f"{name}: errors", errors, _NOTES["errors"])


def _crossed(
    heading: str, rows: Mapping[Any, str], columns: Sequence[str], counts: Counter[tuple[Any, int]]
) -> pd.DataFrame:
    cells = np.array([[counts[key, n] for n in range(len(columns))] for key in rows], int)
    cells = cells.reshape(len(rows), len(columns))
    frame = pd.DataFrame(np.vstack([cells, cells.sum(axis=0)]), columns=list(columns))
    frame.insert(0, heading, [*rows.values(), "all"])
    return frame


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.1f}"
    return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)


class Report:
    """Totals cover everything that is added; at most `sample` sentences of each part are shown."""

    def __init__(self, title: str = "Projection report", sample: int = 500) -> None:
        self._title, self._size = title, sample
        self._warnings: list[str] = []
        self._tables: list[_Table] = []
        self._samples: list[Sample] = []
        self._projected = Sample("Projection", sample, "entities")
        self._summary = Summary()
        self._against_gold: _Comparison | None = None
        self._causes: Counter[tuple[int, int]] = Counter()
        self._bound = UpperBound()

    def add_warning(self, text: str) -> None:
        """Put a warning at the top."""
        self._warnings.append(text)

    def add_table(self, name: str, frame: pd.DataFrame, note: str = "") -> None:
        """Add any table."""
        self._tables.append(_Table(name, frame, note))

    def add_test(
        self, name: str, gold: Corpus, predicted: Corpus, types: Sequence[str] | None = None
    ) -> None:
        """Add a tagger's output on a gold test set."""
        labels = sorted(evaluate(gold, predicted, types=types).entities)
        wanted, predicted = (
            gold.spans.in_labels(labels),
            predicted.with_spans(predicted.spans.in_labels(labels)),
        )
        comparison, sample = _Comparison(), Sample(f"{name}, test set", self._size, "errors")
        errors = comparison.add(wanted, predicted.spans)
        places = np.maximum(*errors.bounds(wanted, predicted.spans)[::2])
        sample.offer(gold, places, lambda at: describe_tagging(predicted, at, wanted, errors))
        self._tables += comparison.tables(name)
        self._samples.append(sample)

    def add_projection(
        self, batch: Parallel, projection: Projection, *, gold: bool = False
    ) -> None:
        """Add the next batch of a projection. With `gold`, its target has the right tags."""
        self._summary.add(projection.summary())
        corpus, wanted = projection.corpus, batch.target.spans
        errors, causes, places = None, None, corpus.spans.start
        if gold:
            self._against_gold = self._against_gold or _Comparison()
            errors = self._against_gold.add(wanted, corpus.spans)
            causes = likely_causes(errors, batch, projection)
            self._causes.update(zip(errors.kind.tolist(), causes.tolist(), strict=True))
            add_batch(self._bound, batch)
            places = np.maximum(*errors.bounds(wanted, corpus.spans)[::2])
            self._projected.favoured = "errors"

        def describe(at: int) -> dict[str, Any]:
            record = describe_tagging(corpus, at, wanted, errors, causes)
            return with_votes(record, batch, projection, at)

        self._projected.offer(corpus, places, describe)

    def _all_tables(self) -> Iterator[_Table]:
        yield from self._tables
        summary = self._summary
        if self._against_gold is not None:
            yield from self._against_gold.tables("Projection")
            causes = _crossed("error", dict(enumerate(KINDS)), CAUSES, self._causes)
            yield _Table("Projection: likely causes", causes, _NOTES["causes"])
        if summary.sentences:
            labels = sorted(summary.types + summary.dropped)
            counts = [[label, summary.types[label], summary.dropped[label]] for label in labels]
            frame = pd.DataFrame(counts, columns=["type", "projected", "dropped"])
            yield _Table("Entities", frame, _NOTES["entities"])
            frame = pd.DataFrame({"rule": RULES, "entities": [summary.rules[r] for r in RULES]})
            yield _Table("Rules", frame, _NOTES["rules"])
            yield _Table("Sources", pd.DataFrame(summary.source_rows()), _NOTES["sources"])
        if self._against_gold is not None:
            bound = self._bound.to_frame().drop(columns=["gold", "predicted", "correct"])
            yield _Table("Upper bound", bound, _NOTES["bound"])

    def frames(self) -> dict[str, pd.DataFrame]:
        """The page's tables, by name."""
        return {table.name: table.frame for table in self._all_tables()}

    def save_tables(self, folder: FilePath) -> None:
        """Write each table as a CSV file."""
        for name, frame in self.frames().items():
            words = "".join(c if c.isalnum() else " " for c in name.lower()).split()
            with open_output(Path(folder, f"{'-'.join(words)}.csv")) as file:
                file.write(csv_bytes(frame.round(2)))

    def save(self, path: FilePath) -> None:
        """Write the page. It needs no other file, and may not use the network."""
        template, style, script = (
            files(__package__).joinpath(name).read_text("utf-8")
            for name in ("page.html", "page.css", "page.js")
        )
        samples = [sample.to_dict() for sample in (self._projected, *self._samples) if sample.total]
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        environment.policies["json.dumps_kwargs"] = {
            "ensure_ascii": False,
            "separators": (",", ":"),
        }
        environment.filters["cell"] = _cell
        page = environment.from_string(template).render(
            title=self._title,
            warnings=self._warnings,
            tables=list(self._all_tables()),
            samples=samples,
            style=style,
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
        with open_output(path) as file:
            file.write(page.encode(errors="replace"))
