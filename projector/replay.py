"""Lets a stream be read again. A pipe cannot be, and a corpus need not fit in memory."""

import pickle
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

from corpora.errors import InputError

Item = TypeVar("Item")


class Replay(Generic[Item]):
    """Items kept in a private, unnamed temporary file."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._starts: list[int] = []
        for item in items:
            self._starts.append(self._file.tell())
            try:
                pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
                self._file.flush()
            except OSError as error:
                cause = f"a temporary file cannot be written ({error.strerror})"
                remedy = "Make room, or set TMPDIR to another folder"
                raise InputError(cause, remedy, tempfile.gettempdir()) from error

    def __iter__(self) -> Iterator[Item]:
        for start in self._starts:
            self._file.seek(start)
            yield pickle.load(self._file)
