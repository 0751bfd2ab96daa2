"""`python -m semiring` is the `semiring` command."""

from semiring.cli import main

if __name__ == "__main__":
    main()
