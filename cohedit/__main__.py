"""`python -m cohedit` is the `cohedit` command."""

import sys

from cohedit.cli import main

if __name__ == "__main__":
    sys.exit(main())
