"""`python -m epfd` is the command `epfd`."""

from epfd.cli.main import main

main()
