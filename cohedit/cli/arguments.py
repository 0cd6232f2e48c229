"""The command line's grammar. Every command and flag here is public."""

import argparse
import difflib
import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from cohedit import __version__
from cohedit.cli.flags import add_flags, positive, whole
from cohedit.errors import CoheditError
from cohedit.model.objective import Objective
from cohedit.model.options.table import options_of
from cohedit.solvers.registry import JOBS, Job

COMMANDS = {
    "info": "print a network's size and coherence",
    **{name: job.summary for name, job in JOBS.items()},
    "modes": "list the slowest modes: with --swing, a grid's oscillations",
    "simulate": "measure the coherence by simulating noise",
    "study": "compare methods over sizes, numbers of edges and seeds",
    "convert": "write a network in another format, or as a picture",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        message = re.sub(r"^argument (\S+):", r"\1:", message)
        if not message.startswith("-"):
            message = message[:1].upper() + message[1:]
        raise CoheditError(f"{message}; see '{self.prog} --help'.")

    def parse_all(self, arguments: Sequence[str]) -> argparse.Namespace:
        options, unknown = self.parse_known_args(arguments)
        if unknown:
            flag = next((word for word in unknown if word.startswith("-")), unknown[0])
            hint = _suggestion(flag.partition("=")[0], list(self._option_string_actions))
            self.error(f"'{flag}' is not expected here{hint}")
        return options


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """The options, with `command` set to None for the window. Bad ones raise CoheditError."""
    if arguments and arguments[0] in COMMANDS:
        return command_parser(arguments[0]).parse_all(arguments[1:])
    parser = window_parser()
    if arguments and not arguments[0].startswith("-") and not os.path.lexists(arguments[0]):
        hint = _suggestion(arguments[0], list(COMMANDS))
        parser.error(f"there is no file or command '{arguments[0]}'{hint}")
    for command in COMMANDS.keys() & set(arguments):
        if not {"-h", "--help"}.isdisjoint(arguments):
            return command_parser(command).parse_all(["--help"])
        parser.error(f"the command comes first, as in 'cohedit {command} FILE'")
    return parser.parse_all(arguments)


def window_parser() -> _Parser:
    listing = "\n".join(f"  {name:<12}  {summary}" for name, summary in COMMANDS.items())
    parser = _Parser(
        prog="cohedit",
        usage="cohedit [FILE]\n       cohedit COMMAND FILE [options]",
        description="Design networks that resist noise. With no command, open the window.",
        epilog=f"commands:\n{listing}\n\n'cohedit COMMAND --help' lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", metavar="FILE", nargs="?", type=Path, help="a network to open")
    parser.add_argument("--version", action="version", version=f"cohedit {__version__}")
    parser.set_defaults(command=None)
    return parser


def command_parser(command: str) -> _Parser:
    job = JOBS.get(command)
    more = " OUT" if command == "convert" else " -k K" if job and "k" in job.options else ""
    parser = _Parser(
        prog=f"cohedit {command}",
        usage=f"%(prog)s FILE{more} [options]",
        description=f"{COMMANDS[command].capitalize()}.",
    )
    parser.set_defaults(command=command, output=[], output_format=None, ignore_saved=False)
    parser.set_defaults(only_candidates=None, export_edges=None, export_curve=None)
    parser.set_defaults(no_map=False, colour_by=None, size_by=None)
    files = "?" if command == "study" else None
    parser.add_argument("file", metavar="FILE", nargs=files, type=Path, help="the network to read")
    parser.add_argument("--json", action="store_true", help="print the results as one JSON object")
    if command == "convert":
        parser.add_argument(
            "output", metavar="OUT", type=Path, nargs=1, help="its name gives the format"
        )
        _add_writing(parser.add_argument)
    else:
        _add_objective(parser, command)
    if command == "info":
        parser.add_argument(
            "--failures", action="store_true", help="also the bridges and the worst single failure"
        )
        add_flags(parser.add_argument, ["sites", "shared"])
    if command == "modes":
        parser.add_argument(
            "--count", metavar="N", type=whole(1), help="the most modes to list; the default is 10"
        )
    if command == "simulate":
        add_flags(parser.add_argument, ["seed"])
        parser.add_argument(
            "--kick",
            metavar=("NODE", "MW"),
            nargs=2,
            help="with --swing, in place of noise: this machine suddenly loses so much power",
        )
    if job is not None:
        _add_job(parser, job)
        _add_outputs(parser)
    if command == "study":
        _add_study(parser)
    _add_reading(parser, with_nodes=command != "study")
    return parser


def _add_study(parser: _Parser) -> None:
    from cohedit.analysis.studies.networks import FAMILIES
    from cohedit.analysis.studies.study import METHODS, Study

    parser.usage = (
        "%(prog)s --generator NAME --nodes N... -k K... --methods NAME... [options]\n"
        "       %(prog)s FILE -k K... --methods NAME... [options]"
    )
    add = parser.add_argument_group("study").add_argument
    several = partial(add, nargs="+", action="extend")
    several("--generator", metavar="NAME", choices=list(FAMILIES), help=", ".join(FAMILIES))
    several("--nodes", metavar="N", help="the generator's sizes; with FILE, a table of its nodes")
    several(
        "-k",
        metavar="K",
        type=_edge_count,
        required=True,
        help="the numbers of edges to add; n is as many as nodes",
    )
    several(
        "--methods",
        metavar="NAME",
        choices=list(METHODS),
        help=f"{', '.join(METHODS)}; the default is greedy",
    )
    add("--seeds", metavar="COUNT", type=whole(1), default=1, help="how many; the default is 1")
    add(
        "--time-limit",
        metavar="SECONDS",
        type=positive,
        default=Study.time_limit,
        help="leave out a run that needs longer; the default is %(default)g",
    )
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        action="append",
        help="write the table or its plot, by the name's ending; may be repeated",
    )
    add("--plot", choices=("coherence", "seconds"), help="what a plot shows; coherence by default")


def _edge_count(text: str) -> int | str:
    try:
        return text if text == "n" else whole(0)(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(f"give whole numbers from 0, or n, not '{text}'") from None


def _add_objective(parser: _Parser, command: str) -> None:
    add = parser.add_argument_group(
        "objective",
        "These and any constraints override the same setting saved in a .cohedit file. NODE is an "
        "id, or a label that only one node has.",
    ).add_argument
    # Those that a job does not take are refused later, with what would work.
    names = [option.name for option in options_of(Objective)]
    add_flags(add, [name for name in names if name != "losses" or command in ("info", "tree")])
    add("--ignore-saved", action="store_true", help="use none of a .cohedit file's settings")


def _add_job(parser: _Parser, job: Job) -> None:
    add = parser.add_argument_group("solver").add_argument
    if len(job.methods) > 1:
        add("--method", choices=list(job.methods), help="the default is greedy")
    add_flags(add, job.options)
    add_flags(parser.add_argument_group("constraints, which combine").add_argument, job.constraints)


def _add_outputs(parser: _Parser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        action="append",
        help="write the designed network, its picture or its Laplacian; may be repeated",
    )
    _add_writing(add)
    add("--export-edges", metavar="FILE", type=Path, help="write the steps as .csv, .tsv or .xlsx")
    add("--export-curve", metavar="FILE", type=Path, help="write the curve as .csv, .tsv or .xlsx")


def _add_writing(add: Callable[..., object]) -> None:
    from cohedit.formats.registry import FORMATS

    names = ", ".join(name for name, format in FORMATS.items() if format.writable)
    add("--output-format", metavar="NAME", help=f"where OUT's name does not tell: {names}")
    add("--colour-by", metavar="NAME", help="colour a picture's nodes by this attribute")
    add("--size-by", metavar="NAME", help="size a picture's nodes by this attribute")
    add("--no-map", action="store_true", help="draw a geographic network without its map")


def _add_reading(parser: _Parser, with_nodes: bool) -> None:
    from cohedit.formats.registry import FORMATS

    add = parser.add_argument_group("reading").add_argument
    names = ", ".join(name for name, format in FORMATS.items() if format.readable)
    add("--format", metavar="NAME", help=f"where the file does not tell: {names}")
    add("--weight-from", metavar="NAME|none", help="the attribute or column that has the weights")
    add("--invert", action="store_true", help="the weights are resistances or lengths")
    add("--repeats", choices=("sum", "once"), help="add up repeated edges, or count them once")
    add("--largest-component", action="store_true", help="keep only the largest connected part")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add(
        "--sheets",
        metavar="NAME=ROLE,…",
        type=_sheet_roles,
        help="what a workbook's sheets hold: nodes, edges, candidates, traffic or unused",
    )
    add("--encoding", metavar="NAME", help="of a text file, where the guess is wrong")
    if with_nodes:
        add("--nodes", metavar="FILE", type=Path, help="merge a table of nodes: id, x, y and so on")
    add("--edges", metavar="FILE", type=Path, help="merge a table of edges into the network")
    add("--dyr", metavar="FILE", type=Path, help="merge PSS/E's machine data into a RAW case")
    add("--missing-weight", metavar="W|median", help="for edges with a blank; the default is 1")
    add("--table", choices=("edges", "matrix", "nodes"), help="what a table holds")
    add(
        "--ends",
        metavar=("A", "B"),
        nargs=2,
        help="the columns with an edge's ends, by name or number",
    )
    add(
        "--columns",
        metavar="id=A,x=B",
        type=_roles,
        help="of a table of nodes: id, label, x, y, z, latitude, longitude",
    )
    add("--header", metavar="N", help="the header's row, not counting empty ones; 0 for none")
    add("--delimiter", metavar="C", help="between cells: one character, tab or spaces")
    add("--decimal", metavar=".|,", help="a table's decimal mark")
    add(
        "--degrees",
        action=argparse.BooleanOptionalAction,
        help="x and y are longitude and latitude",
    )
    add("--swap-coordinates", action="store_true", help="the file has latitudes for longitudes")
    add(
        "--join-lines",
        action=argparse.BooleanOptionalAction,
        help="GeoJSON lines join at an inner vertex that they share",
    )
    add("--variable", metavar="NAME", help="the matrix in a .mat or .npz file that has several")


def _roles(text: str) -> dict[str, str]:
    pairs = [word.partition("=") for word in text.split(",")]
    if not all(name for _, _, name in pairs):
        raise argparse.ArgumentTypeError(f"give pairs such as id=Code,x=3, not '{text}'")
    return {role.strip(): name for role, _, name in pairs}


def _sheet_roles(text: str) -> dict[str, str]:
    """A sheet's name may have commas in it."""
    pair = r"(.+?)=\s*(\w+)\s*(?:,|$)"
    if not re.fullmatch(f"(?:{pair})+", text):
        raise argparse.ArgumentTypeError(
            f"give pairs such as Links=edges,Quotes=candidates, not '{text}'"
        )
    return {title.strip(): role.lower() for title, role in re.findall(pair, text)}


def _suggestion(word: str, choices: list[str]) -> str:
    near = difflib.get_close_matches(word, choices, n=1, cutoff=0.7)
    return f" (the nearest is '{near[0]}')" if near else ""
