"""`forecast`: its options, and the way from a failure log to a result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from numbers import Integral

from actors.analytic.reliability.bootstrap import FEWEST_REFITS, MOST_REFITS
from actors.analytic.reliability.fit import Target, model_name, require_fittable
from actors.analytic.reliability.log import FailureLog
from actors.errors import InputError
from actors.models.testing.growth.conclusions import conclusions
from actors.models.testing.growth.outlook import Outlook
from actors.sampling.streams import checked_seed, draw_seed
from actors.study.result import Result

_FARTHEST = 1e6


def forecast(
    log: FailureLog,
    *,
    horizon: float | None = None,
    level: float = 0.95,
    model: str | Sequence[str] | None = None,
    bootstrap: int = 2000,
    at_most: int | None = None,
    mission: float | None = None,
    target_mtbf: float | None = None,
    target_remaining: float | None = None,
    target_reliability: float | None = None,
    seed: int | None = None,
    name: str = "",
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Fit growth models to a log, and forecast the failures to come.

    Args:
        log: from `read_failure_log`, or built with `FailureLog`.
        horizon: how far past the end of the log to forecast; by default about a quarter of its length.
        level: of every interval.
        model: the growth models to fit; by default all. The headline weighs them by AIC.
        bootstrap: refits for each model.
        at_most: also give the chance of at most so many failures within the horizon.
        mission: also give the chance of no failure in a mission of this length.
        target_mtbf, target_remaining, target_reliability: give the further testing until all of these hold.
        seed: fixes the bootstrap. Without it, one is drawn and kept in the result.
        name: heads the result.
        progress: is called with the models fitted so far, and their number.
    """
    require_fittable(log)
    horizon = float(f"{log.end / 4:.2g}") if horizon is None else horizon
    _validate(log, horizon, mission, level, bootstrap, at_most)
    models = list(dict.fromkeys(map(model_name, [model] if isinstance(model, str) else model or ())))
    aims = target_mtbf, target_remaining, target_reliability
    target = Target(*aims, mission) if any(aim is not None for aim in aims) else None
    seed = draw_seed() if seed is None else checked_seed(seed)
    outlook = Outlook.of(log, models, horizon, level, bootstrap, seed, progress)
    return Result.of("forecast", conclusions(outlook, at_most, mission, target), outlook, seed=seed, name=name)


def _validate(
    log: FailureLog, horizon: float, mission: float | None, level: float, refits: int, at_most: int | None
) -> None:
    problems = [
        f"the {what} must be above 0 and from 1e-12 to {_FARTHEST:,.0f} times the log's length, not {span:g}"
        for what, span in (("horizon", horizon), ("mission", mission))
        if span is not None and not 1e-12 * log.end <= span <= _FARTHEST * log.end
    ]
    if not 0 < level < 1:
        problems.append(f"the level must lie between 0 and 1, such as 0.95, not {level:g}")
    if not (isinstance(refits, Integral) and FEWEST_REFITS <= refits <= MOST_REFITS):
        problems.append(f"the bootstrap takes {FEWEST_REFITS} to {MOST_REFITS:,} refits, not {refits!r}")
    if at_most is not None and not (0 <= at_most <= 1e15 and at_most % 1 == 0):
        problems.append(f"at_most must be a count from 0 to 1e15, not {at_most}")
    if problems:
        raise InputError(*problems)
