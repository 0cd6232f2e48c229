from dataclasses import replace

from cohedit.gui.window import Window
from cohedit.model.design import Design
from cohedit.model.request import Request
from cohedit.model.runs import Run
from tests.gui.monkey import Monkey, sample, work_in


def test_a_short_run_of_the_monkey_finds_no_fault(tmp_path):
    window = Window()
    window.show()
    monkey = Monkey(window, 1, tmp_path)
    for _ in monkey.run(150):
        assert not monkey.faults, monkey.faults[0]
    assert monkey.tally["steps while solving"] > 10
    assert monkey.tally["steps undone"] > 5


def test_the_monkey_takes_an_equal_network_for_the_same_work():
    document = sample(0)
    run = Run("Applied", Request(), Design(document.network, "greedy", 1.0), applied=True)
    redone = replace(document, network=replace(document.network))
    assert work_in(document.with_run(run)) == work_in(redone.with_run(run))
