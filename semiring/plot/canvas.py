"""What all pictures share: axes, colours, and the checks of their arguments."""

from typing import Any

import semiring as sr
from semiring.display.table import printable
from semiring.errors import InvalidTypeError, UnsupportedError
from semiring.interop.extras import needed

# From Okabe and Ito's palette, which the colour-blind can tell apart.
BLUE, SKY, ORANGE, GREEN, RED, GREY = "#0072b2", "#56b4e9", "#e69f00", "#009e73", "#d55e00", "#999999"


def library(part: str) -> Any:
    return needed(f"matplotlib.{part}", "a picture", "matplotlib")


def axes(ax: Any, size: tuple[float, float] = (6.4, 4.2)) -> Any:
    if ax is None:
        return library("pyplot").subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, library("axes").Axes):
        raise InvalidTypeError(f"ax expected one Matplotlib Axes, got {type(ax).__name__}")
    return ax


def matrix(A: Any) -> sr.Matrix:
    found = A if isinstance(A, sr.Matrix) else sr.asmatrix(A)
    if found._partition:
        raise UnsupportedError("a picture needs the whole matrix, but this one is distributed")
    return found


def plain(text: object, longest: int = 200) -> str:
    """Text that Matplotlib shows as it is, and never as a formula."""
    return printable(text, longest).replace("$", r"\$")


def finish(ax: Any, title: str, x: str, y: str, *, box: bool = False) -> Any:
    ax.set_title(title, loc="left", fontsize="medium")
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(box)
    return ax


def whole_ticks(*axis: Any) -> None:
    ticker = library("ticker")
    for one in axis:
        one.set_major_locator(ticker.MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        one.set_major_formatter(ticker.EngFormatter(sep=""))


def log_ticks(axis: Any, greatest: float) -> None:
    """Plain numbers on a logarithmic axis that starts at 1."""
    ticker = library("ticker")
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if greatest < 200 else (1,)))
    axis.set_major_formatter(ticker.EngFormatter(sep=""))
    axis.set_minor_formatter(ticker.NullFormatter())
