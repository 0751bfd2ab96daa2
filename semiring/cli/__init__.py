"""The `semiring` command. Its modules import the engine inside their commands, so that `--help` is quick."""

__all__ = ["main"]


def main() -> None:
    """Run the `semiring` command on `sys.argv`, and exit with its status.

    >>> from semiring.cli import main
    >>> main()  # doctest: +SKIP
    """
    from semiring.cli.app import run

    raise SystemExit(run())
