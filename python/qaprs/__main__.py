"""`python -m qaprs`."""

import sys

from qaprs.cli import main

if __name__ == "__main__":
    sys.exit(main())
