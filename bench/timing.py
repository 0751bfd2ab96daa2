"""Time two sides fairly: in turn, warmed up, with compilation and verification left out."""

import gc
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from semiring.errors import SemiringError
from semiring.runtime.jit import compile_clock

Figures = Mapping[str, float | str]

# OpenMP workers spin for a while after their work, and would take a core from the side that runs next.
SETTLE_SECONDS = 0.01
FEWEST_TRIALS = 3


class WrongResultError(SemiringError):
    """A result failed its check, so its time means nothing."""


class PeerError(SemiringError):
    """The other side failed."""


def expect(condition: Any, otherwise: str) -> None:
    if not condition:
        raise WrongResultError(otherwise)


@dataclass
class Timed:
    """What a side returns when it times itself: one time, or those of a block of trials."""

    seconds: float | Sequence[float]
    result: Any = None


@dataclass
class Race:
    """The two sides of a row. Each call of a side is one trial."""

    ours: Callable[[], Any]
    theirs: Callable[[], Any] | None = None
    # Called with both results after each pair of trials. It raises, or returns False, to reject them.
    verify: Callable[[Any, Any], Any] | None = None
    trials: int | None = None  # at most so many, for slow work
    calls: int = 1  # calls to one trial, for work of microseconds; times are per call
    warm_ours: bool = True
    warm_theirs: bool = True  # False spares a run of a slow peer that has nothing to warm up
    edges: float | None = None  # edges traversed by one call, which gives a rate
    # Further columns, or a function of the median times (ours, theirs) that gives them.
    figures: Figures | Callable[[float, float | None], Figures] = field(default_factory=dict)


def clocked(work: Callable[[], Any], calls: int = 1) -> Timed:
    """Seconds for each call of `work`, and its last result."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        started = time.perf_counter()
        for _ in range(calls):
            result = work()
        seconds = (time.perf_counter() - started) / calls
    finally:
        if collecting:
            gc.enable()
    return result if isinstance(result, Timed) else Timed(seconds, result)


def once(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result of one call, and its seconds without compilation. For work that is too dear to repeat."""
    started, compiled = time.perf_counter(), compile_clock.seconds
    result = work()
    return result, max(time.perf_counter() - started - (compile_clock.seconds - compiled), 1e-9)


def _trial(work: Callable[[], Any], calls: int) -> Timed:
    time.sleep(SETTLE_SECONDS)
    return clocked(work, calls)


def _our_trial(race: Race) -> Timed:
    compiled = compile_clock.seconds
    timed = _trial(race.ours, race.calls)
    if compile_clock.seconds != compiled:  # it took a path that the warm-up had not
        return _trial(race.ours, race.calls)
    return timed


def _their_trial(theirs: Callable[[], Any], calls: int) -> Timed:
    try:
        return _trial(theirs, calls)
    except PeerError:
        raise
    except Exception as error:
        raise PeerError(f"{type(error).__name__}: {error}") from error


def _listed(seconds: float | Sequence[float]) -> list[float]:
    return list(seconds) if isinstance(seconds, Sequence) else [seconds]


def alternate(race: Race, trials: int, budget: float) -> tuple[list[float], list[float]]:
    """Our times and theirs. Past `budget` seconds it stops at three trials, and past thrice that at one."""
    if race.warm_ours:
        race.ours()
    if race.theirs and race.warm_theirs:
        _their_trial(race.theirs, 1)
    ours: list[float] = []
    theirs: list[float] = []
    started = time.perf_counter()
    for done in range(1, min(trials, race.trials or trials) + 1):
        mine = _our_trial(race)
        other = _their_trial(race.theirs, race.calls) if race.theirs else Timed([])
        if race.verify is not None:
            verdict = race.verify(mine.result, other.result)
            expect(
                verdict is None or verdict, "the two sides disagree" if race.theirs else "it failed its check"
            )
        ours += _listed(mine.seconds)
        theirs += _listed(other.seconds)
        del mine, other  # so that the next trial can reuse their memory
        if time.perf_counter() - started > (budget if done >= FEWEST_TRIALS else 3 * budget):
            break
    return ours, theirs
