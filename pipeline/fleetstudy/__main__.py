"""`python -m fleetstudy`."""

import sys

from fleetstudy.cli import main

if __name__ == "__main__":
    sys.exit(main())
