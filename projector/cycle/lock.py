"""Keeps two runs out of one folder. SQLite's lock works on any system, and dies with its owner."""

import logging
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from corpora.errors import InputError

log = logging.getLogger(__name__)

_LOCK = "lock"


def unwritable(folder: Path, error: Exception) -> InputError:
    """The error for a run's folder that takes no more."""
    cause = f"the run cannot write here ({getattr(error, 'strerror', None) or error})"
    return InputError(cause, "Make room, or set out to another folder", folder)


def _identity(file: Path) -> int | None:
    with suppress(FileNotFoundError):
        return file.stat().st_ino
    return None


def _take(database: sqlite3.Connection, file: Path) -> bool:
    """Whether we now hold the lock. Its last holder may have removed the file while we waited."""
    if (opened := _identity(file)) is None:
        return False
    try:
        database.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY and _identity(file) == opened:
            raise unwritable(file.parent.parent, error) from error
        return False
    return _identity(file) == opened


@contextmanager
def locked(stages: Path) -> Iterator[None]:
    """Make a run's folder of stages, and wait until no other run uses it."""
    file, waiting = stages / _LOCK, False
    while True:
        try:
            stages.mkdir(parents=True, exist_ok=True)
            database = sqlite3.connect(file, timeout=0.5, isolation_level=None)
        except (OSError, sqlite3.Error) as error:
            raise unwritable(stages.parent, error) from error
        with closing(database):
            if _take(database, file):
                yield
                return
        if not waiting:
            log.warning("another run is using %s; waiting for it to end", stages.parent)
        waiting = True


def is_unused(stages: Path) -> bool:
    """Whether the folder holds nothing but its lock."""
    return all(entry.name.startswith(_LOCK) for entry in stages.iterdir())


def remove(stages: Path) -> None:
    """Remove a folder that we have locked, and the run's folder around it if that is then empty."""
    # The lock goes last: from then on, a waiting run may start here.
    for entry in sorted(stages.iterdir(), key=lambda entry: entry.name == _LOCK):
        with suppress(OSError):
            if entry.is_dir():
                shutil.rmtree(entry)
            else:
                entry.unlink()
    with suppress(OSError):
        stages.rmdir()
        stages.parent.rmdir()
