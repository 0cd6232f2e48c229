from cohedit.gui.window import Window
from tests.gui.monkey import Monkey


def test_a_short_run_of_the_monkey_finds_no_fault(tmp_path):
    window = Window()
    window.show()
    monkey = Monkey(window, 1, tmp_path)
    for _ in monkey.run(150):
        assert not monkey.faults, monkey.faults[0]
    assert monkey.tally["steps while solving"] > 10
    assert monkey.tally["steps undone"] > 5
