"""The same as `nnocr train`."""

import sys

from nnocr.cli.main import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
