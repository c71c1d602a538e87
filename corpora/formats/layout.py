"""Works out, from a file's first lines, which columns it has."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from corpora.errors import InputError
from corpora.formats.base import Input
from corpora.schemes import guess_tag_style, is_span_tag

DOCUMENT_MARK = "-DOCSTART-"
EMPTY_MARK = "-EMPTY-"
"""Stands for a sentence without tokens, which blank lines alone could not show."""

TOKEN_HEADINGS = {"token", "tokens", "word", "words", "form", "text"}
TAG_HEADINGS = {"tag", "tags", "label", "labels", "ner", "ne", "ner_tag", "ner_tags", "entity"}

_WEIGHT = re.compile(r"0?\.\d+|[01](\.0*)?")

Row = list[str]


@dataclass(frozen=True)
class Layout:
    """Where things stand in a row. Columns count from 0."""

    tabs: bool
    """Whether a row with tabs is split only at them, so that its token may hold a space."""
    width: int
    token: int
    tag: int | None
    weight: int | None
    extra: dict[str, int]
    scheme: str
    header_line: int | None


def split_row(line: str, tabs: bool) -> Row:
    """A line's fields."""
    if tabs and "\t" in line.strip(" \t"):
        return [field.strip(" ") for field in line.strip(" \t").split("\t")]
    return [field for field in line.replace("\t", " ").split(" ") if field]


def _rows(sample: list[str], tabs: bool) -> dict[int, Row]:
    """The lines that are surely rows, by line number."""
    lines = {n: line for n, line in enumerate(sample, 1) if line.strip(" \t")}
    marks = (DOCUMENT_MARK, EMPTY_MARK)
    rows = {n: split_row(line, tabs) for n, line in lines.items() if not line.startswith(marks)}
    return {n: row for n, row in rows.items() if not row[0].startswith("#")} or rows


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=2)


def _cells(rows: list[Row], column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row)]


def _tag_columns(rows: list[Row], width: int) -> list[int]:
    def holds_tags(column: int) -> bool:
        cells = _cells(rows, column)
        return 2 * sum(map(is_span_tag, cells)) >= max(1, len(cells))

    return [column for column in range(1, width) if holds_tags(column)]


def _uses_tabs(file: Input) -> bool:
    if file.options.separator is not None:
        return file.options.separator != "space"
    rows = list(_rows(file.sample, True).values())
    if not any("\t" in line for line in file.sample):
        return False
    # Tabs that only pad columns, or that mix with spaces, leave the tags out of line.
    spaced = list(_rows(file.sample, False).values())

    def tags_in_line(table: list[Row]) -> int:
        columns = _tag_columns(table, _usual_width(table))
        return sum(map(is_span_tag, _cells(table, columns[-1]))) if columns else 0

    return tags_in_line(rows) >= tags_in_line(spaced)


def _is_index(cells: list[str]) -> bool:
    """Whether a column counts tokens or sentences."""
    numbers = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 10]
    steps = itertools.pairwise(numbers)
    counting = sum(after <= 1 or after - before in (0, 1) for before, after in steps) + 1
    return len(numbers) > 0 and counting >= 0.8 * len(cells)


def _is_nested(outer: list[str], inner: list[str]) -> bool:
    """Whether a second tag column marks entities inside those of the first, as GermEval's does."""
    outer_labels = {tag[2:] for tag in outer if tag != "O"}
    pairs = [(a, b) for a, b in zip(outer, inner, strict=False) if b != "O"]
    within = sum(a != "O" and b[2:] in outer_labels for a, b in pairs)
    return within >= 0.7 * len(pairs) and 2 * len(pairs) < sum(tag != "O" for tag in outer)


def _choose_tag(rows: list[Row], width: int, token: int) -> int | None:
    columns = [column for column in _tag_columns(rows, width) if column > token]
    if columns[-2:] == [2, 3] and token == 1 and _is_nested(_cells(rows, 2), _cells(rows, 3)):
        return 2
    if columns:
        return columns[-1]
    last = width - 2 if _holds_weights(rows, width - 1) else width - 1
    return last if last > token else None


def _holds_weights(rows: list[Row], column: int) -> bool:
    cells = _cells(rows, column)
    return any("." in cell for cell in cells) and (
        sum(bool(_WEIGHT.fullmatch(cell)) for cell in cells) >= 0.8 * len(cells)
    )


def _heading_in(row: Row, headings: set[str]) -> int | None:
    names = [re.sub(r"[ -]", "_", cell.lower()) for cell in row]
    return next((at for at in reversed(range(len(row))) if names[at] in headings), None)


def detect_layout(file: Input) -> Layout:
    """The layout of a column file; the options override what is detected."""
    options = file.options
    tabs = _uses_tabs(file)
    numbered = _rows(file.sample, tabs)
    header_line = token = tag = None
    if numbered:
        first_line, first = next(iter(numbered.items()))
        if not any(map(is_span_tag, first)) and _heading_in(first, TOKEN_HEADINGS) is not None:
            tag = _heading_in(first, TAG_HEADINGS)
            if tag is not None:
                header_line, token = first_line, _heading_in(first, TOKEN_HEADINGS)
                del numbered[first_line]
    rows = list(numbered.values())
    width = _usual_width(rows)

    def chosen(column: int) -> int:
        if abs(column) > width:
            cause = f"there is no column {column}: rows have {width}"
            raise InputError(cause, "Count columns from 1", file.path, next(iter(numbered), None))
        return column - 1 if column > 0 else width + column

    if options.token_column is not None:
        token = chosen(options.token_column)
    elif token is None:
        token = int(width > 2 and _is_index(_cells(rows, 0)))
    if options.tag_column is not None:
        tag = chosen(options.tag_column)
        if tag == token:
            cause = f"column {tag + 1} cannot hold both the tokens and the tags"
            raise InputError(cause, "Check the columns, and that no file is missing", file.path)
    elif tag is None:
        tag = _choose_tag(rows, width, token)
    weighted = tag is not None and tag + 1 < width and _holds_weights(rows, tag + 1)
    return Layout(
        tabs=tabs,
        width=width,
        token=token,
        tag=tag,
        weight=tag + 1 if weighted and tag is not None else None,
        extra={name: chosen(column) for name, column in options.columns.items()},
        scheme=options.scheme or guess_tag_style([] if tag is None else _cells(rows, tag)),
        header_line=header_line,
    )


def looks_like_columns(file: Input) -> bool:
    """Whether a file has one token a line, rather than one sentence."""
    options = file.options
    if options.token_column or options.tag_column or options.columns or options.separator:
        return True
    if any(line.startswith((DOCUMENT_MARK, EMPTY_MARK)) for line in file.sample[:3]):
        return True
    rows = list(_rows(file.sample, _uses_tabs(file)).values())
    width = _usual_width(rows)
    regular = sum(len(row) == width for row in rows) / max(1, len(rows))
    tagged = [_cells(rows, column) for column in _tag_columns(rows, width)]
    # "o" is a word in several languages, so it alone makes no tag column.
    if regular >= 0.5 and any(c != "o" and is_span_tag(c) for cells in tagged for c in cells):
        return True
    if file.tags == "required" and width > 1:
        return regular >= 0.8
    # Without span tags, only blank lines between groups of equally wide rows give it away.
    gaps = sum(not line.strip(" \t") for line in file.sample)
    return regular >= 0.95 and gaps > 0 and 2 <= len(rows) / gaps <= 200
