"""`python -m meshstore` is the `meshstore` command."""

import sys

from _meshstore_command import main

if __name__ == "__main__":
    sys.exit(main())
