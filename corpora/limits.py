"""Sizes past which input is refused. Each lies far above what real corpora hold."""

MAX_LINE_BYTES = 16 << 20
MAX_SENTENCE_TOKENS = 100_000
MAX_TOKEN_BYTES = 64 << 10
MAX_LABELS = 1_000
MAX_MODEL_BYTES = 4 << 30
