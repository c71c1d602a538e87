"""Word links: their files, symmetrising, scoring, and the aligner."""
