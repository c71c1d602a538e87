"""Reports made from files."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

from corpora.errors import FilePath, display_name
from corpora.files import read_corpus
from corpora.options import ReadOptions
from corpora.progress import track
from corpora.workers import Workers
from projector.projection import Method, project_batch, watch_labels
from projector.report.builder import Report
from projector.source_files import SourceFiles, read_parallel
from projector.sources import Parallel, without_short_tail


def report_on_tags(
    gold: FilePath,
    predicted: FilePath,
    labels: Mapping[str, str],
    types: Sequence[str] | None,
    sample: int,
    reading: ReadOptions,
) -> Report:
    """Scores and errors of predicted tags."""
    report = Report(f"{display_name(predicted)} against {display_name(gold)}", sample)
    wanted, found = (read_corpus(path, reading, tags="required") for path in (gold, predicted))
    report.add_test("Tagger", wanted.map_labels(labels), found.map_labels(labels), types)
    return report


def report_on_projection(
    target: FilePath,
    sources: Sequence[SourceFiles],
    method: Method,
    labels: Mapping[str, str],
    sample: int,
    reading: ReadOptions,
    workers: Workers,
) -> Report:
    """Project, and explain the result. If the target has tags, they are the gold."""
    method.check(len(sources))
    report = Report(f"Projection onto {display_name(target)}", sample)
    hard = method.name == "strict-match"
    stream = read_parallel(
        target, sources, workers, reading, hard_links=hard, target_tags="optional"
    )
    kept, given = itertools.tee(without_short_tail(watch_labels(stream), Parallel.concatenate))
    gold = False
    with track("Projecting") as advance:
        for (projection, _), batch in zip(
            workers.map(project_batch, method, given), kept, strict=True
        ):
            gold = gold or len(batch.target.spans) > 0
            report.add_projection(
                replace(batch, target=batch.target.map_labels(labels)), projection, gold=gold
            )
            advance(len(batch))
    return report
