"""One self-contained HTML page that explains a projection or a tagger."""

from projector.report.builder import Report

__all__ = ["Report"]
