"""The same as `nnocr evaluate`."""

import sys

from nnocr.cli.main import main

if __name__ == "__main__":
    main(["evaluate", *sys.argv[1:]])
