"""The corpus formats, in the order in which detection tries them."""

from corpora.formats.columns import COLUMNS
from corpora.formats.text import TEXT
from corpora.formats.wikiner import WIKINER

FORMATS = {format.name: format for format in (WIKINER, COLUMNS, TEXT)}
