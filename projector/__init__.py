"""Annotation projection, and the cycle from parallel text to a tagger."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from projector.backoff import Backoff
    from projector.bounds import UpperBound
    from projector.checking import check_files
    from projector.cluster import Cluster
    from projector.cycle.outcome import Outcome
    from projector.cycle.run import run
    from projector.projection import project, project_files, upper_bound
    from projector.report import Report
    from projector.results import Projection, Summary
    from projector.source_files import SourceFiles

# Loaded on first use, so that `projector --help` imports no arrays.
_HOMES = {
    "Backoff": "backoff",
    "Cluster": "cluster",
    "Outcome": "cycle.outcome",
    "Projection": "results",
    "Report": "report",
    "SourceFiles": "source_files",
    "Summary": "results",
    "UpperBound": "bounds",
    "check_files": "checking",
    "project": "projection",
    "project_files": "projection",
    "run": "cycle.run",
    "upper_bound": "projection",
}

__all__ = [
    "Backoff",
    "Cluster",
    "Outcome",
    "Projection",
    "Report",
    "SourceFiles",
    "Summary",
    "UpperBound",
    "check_files",
    "project",
    "project_files",
    "run",
    "upper_bound",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'projector' has no attribute {name!r}")
    return getattr(importlib.import_module(f"projector.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
