"""`python -m epfd` is the command `epfd`."""

from epfd.cli.main import main

if __name__ == "__main__":
    main()
