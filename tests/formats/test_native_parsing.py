"""A document's text is parsed a line at a time, to just what Python's own parser gives."""

import json
import random
from dataclasses import replace

import pytest

from cohedit.errors import CoheditError
from cohedit.formats.native import parsing, records
from cohedit.formats.native.document import dumps, from_text, loads
from cohedit.model.design import Design, Step
from cohedit.model.document import Document
from cohedit.model.generators import generate
from cohedit.model.request import Request
from cohedit.model.runs import Run
from cohedit.tasks import finish
from tests.formats.test_native import busy_document


@pytest.fixture
def text(monkeypatch):
    """With every array over several lines."""
    monkeypatch.setattr(records, "ITEMS_AT_ONCE", 2)
    return dumps(busy_document()).decode()


def test_our_own_layout_is_never_parsed_in_one_go(text, monkeypatch):
    monkeypatch.delattr(parsing, "parse_json")
    assert finish(parsing.parse_document(text)) == json.loads(text)


@pytest.mark.parametrize("indent", [None, 0, 1, "\t"])
def test_another_layout_gives_the_same(text, indent):
    table = json.loads(text)
    assert finish(parsing.parse_document(json.dumps(table, indent=indent) + "\n")) == table


def test_changed_text_is_read_or_refused_as_python_does(text):
    chance, refused = random.Random(0), 0
    marks = [at for at, letter in enumerate(text) if letter in "[]{},:\n"]
    for _ in range(1500):
        at = chance.choice(marks) + chance.randrange(2)
        put = chance.choice(["", "", *'[]{},:"\n 1', ",\n", "[,\n", "[]"])
        changed = text[:at] + put + text[at + chance.randrange(3) :]
        try:
            expected = json.loads(changed, strict=False)
        except json.JSONDecodeError as error:
            refused += 1
            with pytest.raises(CoheditError, match=f"line {error.lineno} is not valid JSON"):
                finish(parsing.parse_document(changed))
        else:
            assert finish(parsing.parse_document(changed)) == expected
    assert 100 < refused < 1400


@pytest.mark.parametrize("array", ["[1,\n]", "[,\n1]", "[1\n2]", "[1,\n,\n2]", "[]\n}"])
def test_a_mark_too_many_or_too_few_at_a_line_break_is_refused(array):
    with pytest.raises(CoheditError, match="not valid JSON"):
        finish(parsing.parse_document(f'{{\n "a": {array}\n}}\n'))


def test_a_long_run_is_read_whole_and_in_many_steps():
    size = 3 * records.ITEMS_AT_ONCE + 2
    network = finish(generate("path", nodes=size))
    steps = tuple(Step(node, node + 1, 1.0, node / 3) for node in range(size - 1))

    def saved(count):
        design = Design(network, "greedy", 1.0, steps[:count], replaces_edges=True)
        return dumps(replace(Document(network), runs=(Run("Tree", Request("tree"), design, 1),)))

    assert loads(saved(size)).runs[0].design.steps == steps
    long, short = (len(list(from_text(saved(count).decode()))) for count in (size, 1))
    assert long - short == 3 * 3  # parsing, typing and checking each yield after every span
