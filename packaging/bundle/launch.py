"""What the bundle's executables run."""

import sys

from cohedit.cli import main

sys.exit(main())
