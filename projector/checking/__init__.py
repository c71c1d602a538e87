"""Runs every test that the readers have on a set of files, and lists all that is wrong."""

from projector.checking.checks import check_files
from projector.checking.findings import Findings

__all__ = ["Findings", "check_files"]
