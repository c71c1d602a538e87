"""Reading and writing corpora in any format."""

import itertools
import os
from collections.abc import Iterable, Iterator

from corpora.batches import rebatch
from corpora.corpus import Corpus
from corpora.errors import FilePath, InputError, check_choice
from corpora.formats import FORMATS
from corpora.formats.base import Format, Input, Tags
from corpora.formats.columns import no_tags
from corpora.inputs import read_blocks
from corpora.limits import check_sizes
from corpora.options import ReadOptions, WriteOptions
from corpora.outputs import open_output, plain_suffix
from corpora.schemes import check_label_count

_SAMPLE_LINES = 3000


def _open(path: FilePath, options: ReadOptions, tags: Tags) -> tuple[Format, Input]:
    blocks = read_blocks(path, options.encoding)
    first = next(blocks)
    sample = [line.decode() for line in first.data.split(b"\n", _SAMPLE_LINES)[:-1]]
    file = Input(os.fspath(path), sample, itertools.chain([first], blocks), options, tags)
    if options.format is not None:
        check_choice("format", options.format, FORMATS)
        return FORMATS[options.format], file
    return next(format for format in FORMATS.values() if format.detect(file)), file


def read_parts(
    path: FilePath, options: ReadOptions | None = None, *, tags: Tags = "optional"
) -> Iterator[Corpus]:
    """A file's sentences in parts of whatever size its format reads fastest."""
    format, file = _open(path, options or ReadOptions(), tags)
    if format.name == "text" and tags == "required":
        raise no_tags(file.path)
    labels: set[str] = set()
    has_words = False
    for part in format.read(file):
        check_sizes(part)
        labels.update(part.spans.labels)
        check_label_count(labels, file.path)
        has_words |= len(part.tokens) > 0
        yield part
    if not has_words:
        raise InputError("the file has no words", "Check the step that wrote it", path)


def read_batches(
    path: FilePath, options: ReadOptions | None = None, *, tags: Tags = "optional"
) -> Iterator[Corpus]:
    """Stream a corpus in batches of sentences. The arguments are those of `read_corpus`."""
    return rebatch(read_parts(path, options, tags=tags))


def read_corpus(
    path: FilePath, options: ReadOptions | None = None, *, tags: Tags = "optional"
) -> Corpus:
    """Read tokenised text or a tag file in any format, compression and common encoding.

    `tags` is "required" to refuse a file without tags, or "ignored" to read its words alone.
    """
    return Corpus.concatenate(list(read_parts(path, options, tags=tags)))


def output_format(path: FilePath, options: WriteOptions) -> Format:
    """The format that the options name, or else the one that the file's ending asks for."""
    if options.format is not None:
        check_choice("format", options.format, FORMATS)
        return FORMATS[options.format]
    ending = plain_suffix(path)
    return next((f for f in FORMATS.values() if ending in f.endings), FORMATS["conll"])


def write_corpus(
    corpus: Corpus | Iterable[Corpus], path: FilePath, options: WriteOptions | None = None
) -> None:
    """Write a corpus, or a stream of batches. If anything fails, no file is left."""
    options = options or WriteOptions()
    batches = rebatch([corpus]) if isinstance(corpus, Corpus) else corpus
    format = output_format(path, options)
    with open_output(path) as file:
        for data in format.write(batches, options):
            file.write(data)
