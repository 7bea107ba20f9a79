"""`python -m nnocr`."""

from nnocr.cli.main import main

main()
