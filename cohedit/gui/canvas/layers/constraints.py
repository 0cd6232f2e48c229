"""The constraints that name pairs or nodes."""

from cohedit.gui.canvas.bends import detours
from cohedit.gui.canvas.inks import DASHED, DOTTED, Dot, Line, Mark
from cohedit.gui.canvas.scene import Scene
from cohedit.model.network import Floats, Ints


def bends(scene: Scene, pairs: Ints) -> Floats:
    """A pair that is also proposed runs where the proposal has it."""
    own, plan = detours(scene.figure.points, pairs, scene.figure.radius), scene.plan
    if plan is not None and len(pairs):
        steps = plan.design.network.with_links(plan.design.pairs, plan.bends).edge_rows(pairs)
        turned = 2 * (plan.design.pairs[steps, 0] == pairs[:, 0]) - 1
        own[steps >= 0] = (turned * plan.bends[steps])[steps >= 0]
    return own


def marks(scene: Scene) -> list[Mark]:
    theme, rules = scene.theme, scene.rules
    # Their dashes would pass for failed edges.
    candidates = rules.candidates if scene.failure is None else rules.candidates[:0]
    lines = [
        ("Candidate", candidates, Line(theme.candidate, 1.5, DASHED)),
        ("Pair ruled out", rules.excluded_pairs, Line(theme.problem, 1.2, DOTTED)),
        ("Pinned", rules.pinned, Line(theme.text, 7.5, (0.3, 0.9))),
    ]
    if rules.switching:
        lines[1:] = [
            ("Kept open", rules.excluded_pairs, Line(theme.problem, 7.5, (0.3, 0.9), 0.6)),
            ("Kept closed", *lines[2][1:]),
        ]
    ring = Dot(None, rim=theme.candidate, rim_width=1.5, extra=3.5)
    broken = Dot(None, rim=theme.problem, rim_width=1.5, dashes=(2.0, 1.5), extra=3.5)
    pinned = Dot(None, rim=theme.text, rim_width=4.0, dashes=(0.3, 0.9), extra=9.0)
    return [
        *(Mark(title, pairs, ink, bends(scene, pairs)) for title, pairs, ink in lines),
        Mark("Chosen for new edges", rules.chosen_nodes, ring),
        Mark("Pinned damper", rules.pinned_dampers, pinned),
        Mark("Node ruled out", rules.excluded_nodes, broken),
    ]
