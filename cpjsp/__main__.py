"""`python -m cpjsp` is the `cpjsp` command."""

from cpjsp.cli import main

if __name__ == "__main__":
    main()
