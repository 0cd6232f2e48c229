"""The examples in the README and the manual work as they stand.

Each page runs from top to bottom in an empty folder, so a later block may use the names and the
files of an earlier one. `python` blocks are run, `pycon` blocks are doctests, and in `console`
blocks each `cohedit COMMAND` line is run. Lines shown after a `$ cohedit` line must be in its
output, where `...` stands for anything. A line `printf '...' > FILE` makes an input file.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from cohedit.cli import run_line
from cohedit.cli.arguments import COMMANDS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
PROGRAM = r"(?:(?:\S*/)?cohedit|python3? (?:-m cohedit|packaging/start\.py))"
COMMAND = re.compile(rf"(\$ )?{PROGRAM} ((?:{'|'.join(COMMANDS)}|--version)\b.*)")
PRINTF = re.compile(r"(?:\$ )?printf '([^']*)' > (\S+)")
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_console(text, capsys):
    lines = text.replace("\\\n", " ").splitlines()
    for row, line in enumerate(lines):
        if made := PRINTF.fullmatch(line):
            Path(made[2]).write_text(made[1].replace(r"\n", "\n"), encoding="utf-8")
        if not (match := COMMAND.fullmatch(line)):
            continue
        words = shlex.split(match[2], comments=True)
        words = words[: next((at for at, word in enumerate(words) if word in ("|", ">")), None)]
        capsys.readouterr()
        status = run_line(words)
        out, err = capsys.readouterr()
        assert status == 0, f"{line}\n{err}"
        shown = re.split(r"^\$ ", "\n".join(lines[row + 1 :]), flags=re.MULTILINE)[0].strip()
        if match[1] and shown:
            agrees = doctest.OutputChecker().check_output(f"...{shown}...", out + err, LOOSELY)
            assert agrees, f"{line} printed:\n{out}{err}"


def run_pycon(text, names, title):
    test = doctest.DocTestParser().get_doctest(text, names, title, title, 0)
    report = []
    doctest.DocTestRunner(optionflags=LOOSELY, verbose=False).run(
        test, out=report.append, clear_globs=False
    )
    assert not report, "".join(report)
    names.update(test.globs)


def run_page(text, title, capsys):
    names = {"__name__": "__main__"}
    for indent, language, body in BLOCK.findall(text):
        body = "".join(line.removeprefix(indent) for line in body.splitlines(keepends=True))
        if language == "console":
            run_console(body, capsys)
        elif language == "pycon" or (language == "python" and body.startswith(">>>")):
            run_pycon(body, names, title)
        elif language == "python":
            exec(compile(body, title, "exec"), names)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_work(page, qapp, capsys):
    run_page(page.read_text(encoding="utf-8"), page.name, capsys)


@pytest.mark.parametrize(
    "block",
    [
        "```python\nassert 1 == 2\n```",
        "```pycon\n>>> 1 + 1\n3\n```",
        "```console\ncohedit info absent.csv\n```",
        "  ```console\n  $ .venv/bin/cohedit info absent.csv\n  ```",
        "```console\n$ cohedit --version\nsomething else\n```",
    ],
)
def test_a_wrong_example_is_caught(block, capsys):
    with pytest.raises(AssertionError):
        run_page(block, "page", capsys)
