"""What every corpus format provides."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from corpora.corpus import Corpus
from corpora.inputs import Block
from corpora.options import ReadOptions, WriteOptions

Tags = Literal["required", "optional", "ignored"]
"""What the caller wants of a file's tags."""


@dataclass(frozen=True)
class Input:
    """An opened text file. `sample` is its first lines, which `blocks` still includes."""

    path: str
    sample: list[str]
    blocks: Iterator[Block]
    options: ReadOptions
    tags: Tags


@dataclass(frozen=True)
class Format:
    """A way to store a corpus."""

    name: str
    detect: Callable[[Input], bool]
    read: Callable[[Input], Iterator[Corpus]]
    """Gives the sentences in parts of any size."""
    write: Callable[[Iterable[Corpus], WriteOptions], Iterator[bytes]]
    endings: tuple[str, ...] = ()
    """Output files with these endings get this format."""
