"""One HTML file that explains a projection or a tagger's test, and its tables."""

from projector.report.builder import Report

__all__ = ["Report"]
