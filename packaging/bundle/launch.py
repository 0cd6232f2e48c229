"""What the bundle's executables run."""

import os
import sys

from cohedit.cli import main
from cohedit.engine.compiled import COMPILE_ONLY

if COMPILE_ONLY in os.environ:
    import cohedit.engine.kernels  # noqa: F401

    sys.exit()

sys.exit(main())
