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
OBJECTIVE = f"importance demands leaders order swing frequency {WEIGHTS}"
WEIGHTING = "weight by_distance distance_scale"
PAIRS = "candidates exclude_pairs"
LIMITS = "max_degree max_length same"
NODES = "within touching exclude_nodes"
LAYOUT = "missing_weight table ends columns header delimiter decimal degrees variable nodes dyr"
LAYOUT += " sheets edges swap_coordinates join_lines"
SEARCH = f"method seed time_limit {OBJECTIVE}"
RULES = f"{WEIGHTING} {PAIRS} pin {LIMITS}"
ADDING = """engine bound join survive sites shared among budget cost_per_length cost_per_link
    max_hops"""
FUNCTIONS = {  # positional, and keyword-only
    "coherence": ("G", f"{OBJECTIVE} losses"),
    "analyse": ("G", f"{OBJECTIVE} losses"),
    "simulate": ("G", f"{OBJECTIVE} losses seed kick"),
    "modes": ("G count", OBJECTIVE),
    "add_edges": ("G k", f"{SEARCH} {ADDING} {RULES} {NODES}"),
    "build_tree": ("G", f"{SEARCH} equal_weights losses {RULES}"),
    "connect": ("G", f"seed time_limit {OBJECTIVE} {RULES} {NODES}"),
    "remove_edges": ("G k", f"{SEARCH} {PAIRS} pin {NODES}"),
    "rewire": ("G k", f"{SEARCH} {PAIRS} pin {NODES} {LIMITS} max_hops"),
    "tune": ("G", f"{SEARCH} extra by_length cost_from {PAIRS} {NODES}"),
    "choose_leaders": ("G k", f"{SEARCH} within exclude_nodes"),
    "add_controls": (
        "G k",
        f"local gain method seed time_limit swing frequency {WEIGHTS} {PAIRS} pin {LIMITS} {NODES}",
    ),
    "read": (
        "path",
        f"format repeats largest_component sheet encoding {WEIGHTS} {LAYOUT}",
    ),
    "write": ("G path", "format"),
    "draw": ("G path", "colour_by size_by no_map"),
    "edit": ("G", ""),
}
RESULT = """edges curve graph coherence_before coherence_after coherence_error lower_bound
    certified_share method engine exact seconds notes changes leaders bridges_before bridges_after
    splits_before splits_after worst_before worst_after controls
    modes_before modes_after mode_pairs
    ac_loss_before ac_loss_after lowest_voltage_before lowest_voltage_after"""
ANALYSIS = """coherence noise_shares edge_importance bridges resistance gain pseudoinverse modes
    coherence_error noise_shares_error edge_importance_error"""

EVERY_COMMAND = """-h --help --json --format --weight-from --invert --repeats --largest-component
    --sheet --encoding --nodes --missing-weight --table --ends --columns --header --delimiter
    --decimal --degrees --no-degrees --variable --dyr --sheets --edges
    --swap-coordinates --join-lines --no-join-lines"""
OBJECTIVE_FLAGS = "--importance --demands --leaders --order --swing --frequency --ignore-saved"
JOB = f"""{OBJECTIVE_FLAGS} --seed --time-limit -o --output --output-format --export-edges
    --export-curve --colour-by --size-by --no-map"""
PAIR_FLAGS = "--candidates --exclude-pair"
LIMIT_FLAGS = "--max-degree --max-length --same"
BUILDING = f"{JOB} --weight --by-distance --distance-scale {PAIR_FLAGS} --pin {LIMIT_FLAGS}"
NODE_FLAGS = "--within --touching --exclude-nodes"
FLAGS = {
    "info": f"--failures --losses --sites --shared {OBJECTIVE_FLAGS}",
    "add-edges": f"""-k --method --engine --bound --survive --sites --shared --among --budget
        --cost-per-length --cost-per-link --join --max-hops {BUILDING} {NODE_FLAGS}""",
    "tree": f"--method --equal-weights --losses {BUILDING}",
    "connect": f"{BUILDING} {NODE_FLAGS}",
    "remove-edges": f"-k --method {JOB} {PAIR_FLAGS} --pin {NODE_FLAGS}",
    "rewire": f"-k --method {JOB} {PAIR_FLAGS} --pin {NODE_FLAGS} {LIMIT_FLAGS} --max-hops",
    "tune": f"--method --extra --by-length --cost-from {JOB} {PAIR_FLAGS} {NODE_FLAGS}",
    "leaders": f"-k --method {JOB} --within --exclude-nodes",
    "control": f"-k --method --local --gain {JOB} {PAIR_FLAGS} --pin {NODE_FLAGS} {LIMIT_FLAGS}",
    "modes": f"--count {OBJECTIVE_FLAGS}",
    "simulate": f"--kick --seed {OBJECTIVE_FLAGS}",
    "study": f"""--generator -k --methods --seeds --time-limit -o --output --plot
        {OBJECTIVE_FLAGS}""",
    "convert": "--output-format --colour-by --size-by --no-map",
}


def undocumented(words):
    return set(words) - set(re.findall(r"[\w-]+", MANUAL))


def test_names():
    assert set(cohedit.__all__) == {*FUNCTIONS, "Analysis", "Result", "CoheditError"}
    assert issubclass(cohedit.CoheditError, ValueError)
    assert {field.name for field in dataclasses.fields(cohedit.Result)} == set(RESULT.split())
    assert {name for name in dir(cohedit.Analysis) if name[0] != "_"} == set(ANALYSIS.split())
    assert list(COMMANDS) == list(FLAGS)
    assert not undocumented([*cohedit.__all__, *RESULT.split(), *ANALYSIS.split(), *COMMANDS])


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
