"""How files begin: the tests by which rows of the table of formats know their own."""

import re
from collections.abc import Callable

from cohedit.formats.source import Source

Signature = Callable[[Source], bool]

XML_START = r"(?s:\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*+)?>\s*+)*+)"
_COMMENTS = r"(?:\s++|[#%][^\n]*+)*+"
_GML_HEADER = r'(?:[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)\s++){0,20}'


def starts(pattern: str) -> Signature:
    return lambda source: re.match(pattern, source.head) is not None


def xml_root(name: str) -> Signature:
    return starts(rf"{XML_START}<(?:\w+:)?{name}\b")


JSON = starts(r"""\s*(?:\{\s*["}]|\[\s*[\[{])""")
DOCUMENT = starts(r'\s*\{\s*"format"\s*:\s*"cohedit"')
MATRIX_MARKET = starts(r"(?i)\s*%+\s*MatrixMarket")
GML = starts(rf"(?i){_COMMENTS}{_GML_HEADER}{_COMMENTS}graph\s*\[")
DOT = starts(
    r"(?is)(?:\s++|(?://|#)[^\n]*+|/\*.*?\*/)*+(?:strict\s+)?(?:di)?graph\b\s*+"
    r'(?:"[^"]*+"|[^\s{,;]*+)\s*+\{'
)
PAJEK = starts(rf"(?i)% cohedit network |(?:[^\n]*+\n)??{_COMMENTS}\*(?:vertices\s+\d|network\b)")
TSPLIB = starts(r"(?i)(?:[^\n]*+\n){0,40}?\s*(?:NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION\b")
DIMACS = starts(r"(?:\s++|c\b[^\n]*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s+[acen]\s")
