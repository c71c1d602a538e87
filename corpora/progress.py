"""How long work reports its progress. The library is silent until a display is set."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Advance = Callable[[float], None]
Display = Callable[[str, float | None, str], AbstractContextManager[Advance]]


@contextmanager
def _silent(description: str, total: float | None, unit: str) -> Iterator[Advance]:
    yield lambda amount: None


_display: Display = _silent


def set_display(display: Display | None) -> None:
    """Send all progress to `display`, or to nothing."""
    global _display
    _display = display or _silent


def track(
    description: str, total: float | None = None, unit: str = "sentences"
) -> AbstractContextManager[Advance]:
    """`with track("Tagging", total) as advance:`, then `advance(count)` as work gets done."""
    return _display(description, total, unit)
