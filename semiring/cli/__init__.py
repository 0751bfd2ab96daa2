"""The `semiring` command. Its modules import the engine inside their commands, so that `--help` is quick."""

__all__ = ["main"]


def main() -> None:
    """Run the `semiring` command on `sys.argv`, and exit with its status.

    >>> from semiring.cli import main
    >>> main()  # doctest: +SKIP
    """
    import sys

    from semiring.cli.app import run

    if "--mpi" in sys.argv[1:]:
        from semiring.cli import on_ranks

        raise SystemExit(on_ranks.main(run))
    raise SystemExit(run())
