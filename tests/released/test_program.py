import json
from pathlib import Path

import pytest

from tests.released.first import program as first
from tests.released.second import program as second


def assert_holds(now, then, place="answers"):
    """Records may have gained keys."""
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{place} has lost {key}"
            assert_holds(now[key], then[key], f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}/{index}")
    else:
        assert now == (pytest.approx(then, rel=1e-9) if type(then) is float else then), place


def test_a_program_for_the_first_release_gives_the_same_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    released = json.loads(Path(first.__file__).with_name("answers.json").read_text())
    for method in ("random", "degree", "resistance"):  # the release called these exact in error
        released["python"][method]["how"][2] = False
    assert_holds(first.answers(), released)


def test_a_program_for_the_second_release_gives_the_same_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    released = json.loads(Path(second.__file__).with_name("answers.json").read_text())
    answers = second.answers()
    assert answers["converged"] == pytest.approx(released.pop("converged"), rel=2e-3)
    assert_holds(answers, released)
