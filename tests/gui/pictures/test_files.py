"""The four formats, as other programs read them."""

import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QImage

from cohedit.errors import CoheditError
from cohedit.formats.registry import PICTURE_SUFFIXES
from cohedit.gui.canvas.scene import Scene
from cohedit.gui.pictures import export_network
from cohedit.gui.pictures.files import PICTURE_KINDS, write_picture
from cohedit.gui.pictures.network import draw_picture
from cohedit.model.design import Design, Step
from cohedit.model.network import Network
from cohedit.tasks import finish

SVG = "{http://www.w3.org/2000/svg}"
NAMES = [
    r"\input{absent}",
    r"}; \end{document}",
    "50% #1 $a_b^^5c$ & ~",
    '<b>bold</b> "q" &amp;',
    "Zürich--Łódź",
    "東京",
    "Москва",
    "القاهرة",
    "Hà Nội 😀",
]


def ring(names):
    angles = np.arange(len(names)) * 2 * np.pi / len(names)
    edges = [(node - 1, node) for node in range(1, len(names))]
    return Network.build(names, edges, positions=np.column_stack([np.cos(angles), np.sin(angles)]))


def run(program, *arguments):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    result = subprocess.run([program, *arguments], capture_output=True, timeout=60, check=False)
    output = result.stdout.decode(errors="replace")
    assert result.returncode == 0, output[-2000:]
    return output


def test_the_command_line_knows_the_same_suffixes():
    assert {each for kind in PICTURE_KINDS.values() for each in kind} == set(PICTURE_SUFFIXES)


def test_names_stay_text_in_svg(tmp_path):
    finish(export_network(ring([*NAMES, "a\0b"]), tmp_path / "a.svg"))
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert {text.text for text in root.iter(f"{SVG}text")} == {*NAMES, "a\ufffdb"}
    assert len(list(root.iter(f"{SVG}circle"))) == len(NAMES) + 1


def test_names_stay_text_in_pdf(tmp_path):
    finish(export_network(ring(NAMES), tmp_path / "a.pdf"))
    text = run("pdftotext", "a.pdf", "-")
    assert all(name in text for name in NAMES[:5])


@pytest.mark.parametrize("name", ["a.tex", "paper.tex"])
def test_tikz_compiles_alone_and_in_a_paper(name, tmp_path):
    finish(export_network(ring([*NAMES, "a\0b"]), tmp_path / "a.tex"))
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{tikz}\begin{document}"
        r"\resizebox{\linewidth}{!}{\input{a}}\par The end.\end{document}"
    )
    assert "(1 page" in run("pdflatex", "-interaction=nonstopmode", "-no-shell-escape", name)
    text = run("pdftotext", name.replace(".tex", ".pdf"), "-")
    assert ("The end." in text) == (name == "paper.tex")
    if name == "a.tex":
        assert r"\input{absent}" in text
        assert "50% #1 $a" in text


def test_tikz_that_tex_could_not_hold_is_refused(tmp_path):
    points = np.random.default_rng(0).random((300, 2))
    dense = Network.build(300, np.column_stack(np.triu_indices(300, 1)), positions=points)
    with pytest.raises(CoheditError, match="export it as PDF"):
        finish(export_network(dense, tmp_path / "a.tex"))
    assert not (tmp_path / "a.tex").exists()


def test_png_is_three_times_the_svg_and_prints_as_large(tmp_path):
    for name in ("a.svg", "a.png"):
        finish(export_network(ring(["a", "b"]), tmp_path / name))
    image, root = QImage("a.png"), ElementTree.parse("a.svg").getroot()
    assert image.size().toTuple() == (3 * int(root.get("width")), 3 * int(root.get("height")))
    assert image.dotsPerMeterX() * 0.0254 == pytest.approx(3 * 96, abs=0.1)


def test_a_design_looks_the_same_from_either_network(tmp_path):
    network = Network.build(6, [(node, node + 1) for node in range(5)])
    design = Design(network, "greedy", 2.0, (Step(0, 4, 1.0, 1.0),))
    finish(export_network(network, tmp_path / "a.svg", design))
    finish(export_network(design.designed(), tmp_path / "b.svg", design))
    assert (tmp_path / "a.svg").read_text() == (tmp_path / "b.svg").read_text()
    assert ">Proposed<" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("positions", [np.empty((0, 2)), [(5, 5)], [(5, 5), (5, 5)]])
def test_networks_without_extent_have_a_picture(positions, tmp_path):
    finish(export_network(Network.build(len(positions), positions=positions), tmp_path / "a.png"))
    assert 0 < QImage("a.png").width() < 3000


@pytest.mark.parametrize("suffix", [".svg", ".pdf", ".png", ".tex"])
def test_a_stopped_export_leaves_the_old_file(suffix, tmp_path):
    path = tmp_path / f"a{suffix}"
    path.write_text("old")
    task = write_picture(draw_picture(Scene.of(ring(NAMES))), path)
    next(progress for progress in task if progress.fraction == 0)
    task.close()
    assert path.read_text() == "old"
    assert list(tmp_path.glob("*a.*")) == [path]


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(CoheditError, match=r"\.pdf, \.svg"):
        finish(export_network(ring(NAMES), tmp_path / "a.jpg"))


def test_pictures_need_no_display(tmp_path):
    (tmp_path / "a.csv").write_text("source,target\nwest,east\n")
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-m", "cohedit", "convert", "a.csv", "a.svg"]
    subprocess.run(command, env=environment, check=True, timeout=60)
    assert ">west<" in (tmp_path / "a.svg").read_text()


def test_a_curve_in_tikz_is_the_parabola_of_the_svg(tmp_path):
    network = ring(list("abcdefg"))
    design = Design(network, "greedy", 2.0, (Step(0, 3, 1.0, 1.0), Step(1, 5, 1.0, 0.9)))
    for name in ("a.svg", "a.tex"):
        finish(export_network(network, tmp_path / name, design))

    def curves(pattern, name):
        found = re.findall(pattern.replace("N", r"(-?[\d.]+)"), (tmp_path / name).read_text())
        return np.array(found, dtype=float).reshape(len(found), -1, 2).swapaxes(0, 1)

    start, control, end = curves(r"MN[ ,]N ?QN[ ,]N N[ ,]N", "a.svg")
    cubic = curves(r"\(N,N\)\.\.controls \(N,N\) and \(N,N\)\.\.\(N,N\)", "a.tex")
    assert np.linalg.norm(control - (start + end) / 2, axis=1).max() > 20
    for t in np.linspace(0, 1, 7):
        s = 1 - t
        drawn = np.tensordot([s**3, 3 * s * s * t, 3 * s * t * t, t**3], cubic, 1)
        assert drawn == pytest.approx(s * s * start + 2 * s * t * control + t * t * end, abs=0.1)
