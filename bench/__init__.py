"""The benchmarks behind `semiring bench`, `semiring graph500` and `semiring roofline`.

Each module named `suite_NAME` is a suite; `harness` says how to write one.
"""

__all__: list[str] = []
