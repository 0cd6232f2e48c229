"""What the bundle's executables run."""

import os
import sys

from cohedit.cli import main
from cohedit.engine.compiled import COMPILE_ONLY

if COMPILE_ONLY in os.environ:
    import cohedit.engine.kernels  # noqa: F401

    sys.exit()

if "COHEDIT_CHECK_PLOT" in os.environ:  # for check.py, as no command shows a plot
    from PySide6.QtWidgets import QApplication

    from cohedit.gui.plots.graph import Graph

    application = QApplication(["cohedit", "-platform", "offscreen"])
    sys.exit(Graph().grab().isNull())

sys.exit(main())
