"""`projector report`."""

from typing import TYPE_CHECKING, Annotated

import typer

from projector.cli.app import command
from projector.cli.link_options import LinkBase, LinkDirection
from projector.cli.options import JobCount, Out, Types, argument, label_map, option, split_names
from projector.cli.source_options import (
    BackoffFile,
    ForwardLinks,
    MethodName,
    MinVotes,
    ReverseLinks,
    SourceLabelMap,
    Threshold,
    common_labels,
    open_backoff,
    source_files,
)

if TYPE_CHECKING:
    from corpora import ReadOptions


@command(
    "report",
    "report de.gold.conll -s en.conll -s es.conll -o report.html",
    "report gold.conll predicted.conll -o report.html --tables tables",
)
def report_command(
    context: typer.Context,
    reading: "ReadOptions",
    target: Annotated[str, argument("TARGET", "Text to project onto; its tags, if any, are gold.")],
    out: Out,
    predicted: Annotated[
        str | None, argument("[PREDICTED]", "A tagger's output, in place of sources.")
    ] = None,
    tags: Annotated[
        list[str] | None, option("--source", "-s", metavar="TAGS", help="A source's tags; repeats.")
    ] = None,
    links: ForwardLinks = None,
    reverse: ReverseLinks = None,
    tables: Annotated[
        str | None, option("--tables", metavar="DIR", help="Also write the tables as CSV.")
    ] = None,
    sample: Annotated[int, option("--sample", metavar="N", min=1, help="Sentences to show.")] = 500,
    method: MethodName = "spans",
    backoff: BackoffFile = None,
    min_votes: MinVotes = None,
    threshold: Threshold = 0.0,
    types: Types = None,
    mapping: SourceLabelMap = None,
    direction: LinkDirection = "auto",
    base: LinkBase = None,
    jobs: JobCount = None,
) -> None:
    """Explain a projection, or a tagger's errors, in one HTML file."""
    from corpora import InputError
    from corpora.outputs import check_output
    from corpora.workers import Threads
    from projector.projection import Method
    from projector.report.reports import report_on_projection, report_on_tags

    if bool(tags) == (predicted is not None):
        cause = "there are both sources and predictions" if tags else "there is nothing to explain"
        raise InputError(cause, "Give TARGET with -s TAGS, or GOLD and PREDICTED")
    if tags and types:
        raise InputError(
            "--types is for GOLD and PREDICTED", "Drop a projection's labels with --map MISC=O"
        )
    check_output(out, [target, predicted, backoff, *(tags or []), *(links or []), *(reverse or [])])
    labels = label_map(mapping)
    if predicted is not None:
        report = report_on_tags(target, predicted, labels, split_names(types), sample, reading)
    else:
        sources = source_files(context.obj, tags or [], links, reverse, labels, direction, base)
        settings = Method(method, open_backoff(backoff, labels), min_votes, threshold)
        report = report_on_projection(
            target, sources, settings, common_labels(labels), sample, reading, Threads(jobs)
        )
    report.save(out)
    if tables is not None:
        report.save_tables(tables)
