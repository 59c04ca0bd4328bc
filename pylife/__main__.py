"""`python -m pylife` is the command `pylife`."""

import sys

from pylife._cli import main

if __name__ == "__main__":
    sys.exit(main())
