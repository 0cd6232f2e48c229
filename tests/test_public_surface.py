"""What is public stays supported. Add to these lists with care, and never take from them."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import cohedit
from cohedit.cli.arguments import COMMANDS, command_parser

MANUAL = (Path(__file__).resolve().parents[1] / "docs/command-line.md").read_text("utf-8")

WEIGHTS = "weight_from invert"
RULES = f"weight by_distance candidates max_degree max_length exclude_pairs pin {WEIGHTS}"
NODES = "within touching exclude_nodes"
SEARCH = "method seed time_limit"
FUNCTIONS = {  # positional, and keyword-only
    "coherence": ("G", WEIGHTS),
    "add_edges": ("G k", f"{SEARCH} engine bound budget {RULES} {NODES}"),
    "build_tree": ("G", f"{SEARCH} equal_weights {RULES}"),
    "connect": ("G", f"{RULES} {NODES}"),
    "read": ("path", f"format repeats largest_component sheet encoding {WEIGHTS}"),
    "write": ("G path", "format"),
}
RESULT = """edges curve graph coherence_before coherence_after coherence_error lower_bound
    certified_share method engine exact seconds notes"""

EVERY_COMMAND = """-h --help --json --format --weight-from --invert --repeats --largest-component
    --sheet --encoding --nodes"""
SOLVER = """--weight --by-distance --candidates --max-degree --max-length --exclude-pair --pin
    --ignore-saved -o --output --output-format --export-edges --export-curve
    --colour-by --size-by --no-map"""
NODE_FLAGS = "--within --touching --exclude-nodes"
SEARCH_FLAGS = "--method --seed --time-limit"
FLAGS = {
    "info": "--failures",
    "add-edges": f"-k --engine --bound --budget {SEARCH_FLAGS} {SOLVER} {NODE_FLAGS}",
    "tree": f"--equal-weights {SEARCH_FLAGS} {SOLVER}",
    "connect": f"{SOLVER} {NODE_FLAGS}",
    "simulate": "--seed",
    "convert": "--output-format --colour-by --size-by --no-map",
}


def undocumented(words):
    return set(words) - set(re.findall(r"[\w-]+", MANUAL))


def test_names():
    assert set(cohedit.__all__) == {*FUNCTIONS, "Result", "CoheditError"}
    assert issubclass(cohedit.CoheditError, ValueError)
    assert {field.name for field in dataclasses.fields(cohedit.Result)} == set(RESULT.split())
    assert list(COMMANDS) == list(FLAGS)
    assert not undocumented([*cohedit.__all__, *RESULT.split(), *COMMANDS])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_parameters(name):
    positional, keywords = (text.split() for text in FUNCTIONS[name])
    signature = inspect.getfullargspec(getattr(cohedit, name))
    assert (signature.args, set(signature.kwonlyargs)) == (positional, set(keywords))
    assert not undocumented(keywords)


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    flags = set(command_parser(command)._option_string_actions)
    assert flags == set(f"{EVERY_COMMAND} {FLAGS[command]}".split())
    assert not undocumented(flags - {"-h"})
