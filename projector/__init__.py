"""Annotation projection, and the cycle from parallel text to a tagger."""
