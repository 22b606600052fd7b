"""Fitting a sampling design to a model, from a pilot run that notes which streams the model draws."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import get_args

from actors.errors import InputError, suggest
from actors.sampling.design import PLAIN, Antithetic, Design, LatinHypercube, Sampling, Sobol
from actors.sampling.rare import Chance, Stratified, Tilted
from actors.sampling.streams import Streams
from actors.study import generators
from actors.study.model import Model

SAMPLINGS = get_args(Sampling)
PILOT = 1 << 40
"""Pilot replications are numbered from here, past any run, so that a run is independent of its pilots."""

_GROUPS = 32  # enough for Student's interval between groups to keep its level
_SOBOL_DIMENSIONS = 512


def choose_design(sampling: str | None, models: Sequence[Model], seed: int, replications: int) -> Design:
    """The design of that name, or the first model's own. The `models` share its random numbers and weights."""
    sampling = models[0].sampling if sampling is None else sampling
    if sampling not in SAMPLINGS:
        raise InputError(f"unknown sampling {sampling!r}{suggest(sampling, SAMPLINGS)}")
    if sampling == "plain":
        return PLAIN
    if sampling == "antithetic":
        return Antithetic()
    group = min(1 << max((replications // _GROUPS).bit_length() - 1, 1), 4096)
    if sampling == "lhs":
        return LatinHypercube(min(group, 256))
    surveys = [_Survey.of(model, seed, forced) for model in models for forced in (False, True)]
    if sampling == "sobol":
        return Sobol(group, dimensions=_dimensions(surveys))
    chances = _chances(surveys)
    if sampling == "strata":
        return Stratified(min(max(group, 16), 256), chances=chances)
    if not chances:
        raise InputError(
            "sampling 'rare' draws failures more often, and this model has none with a probability; "
            "in a script, draw them with sim.streams.chance(name, probability)"
        )
    return Tilted.over(chances)


class _Survey(Streams):
    """A pilot's streams. When `forced`, each chance comes true the first time, to reach the draws that follow one."""

    def __init__(self, seed: int, forced: bool) -> None:
        super().__init__(seed, PILOT + forced)
        self.forced = forced
        self.probabilities: dict[str, float] = {}
        self.draws: Counter[str] = Counter()

    @classmethod
    def of(cls, model: Model, seed: int, forced: bool) -> _Survey:
        survey = cls(seed, forced)
        generators.replicate(model, survey)
        return survey

    def chance(self, name: str, probability: float) -> Callable[[], bool]:
        draw = super().chance(name, probability)
        if probability in (0, 1):
            return draw
        self.probabilities.setdefault(name, probability)

        def counted() -> bool:
            self.draws[name] += 1
            return draw() or (self.forced and self.draws[name] == 1)

        return counted


def _dimensions(surveys: list[_Survey]) -> tuple[tuple[str, int], ...]:
    """The first draw of every stream in order of use, then the next few of those that go on."""
    fetched = [item for survey in surveys for item in survey._fetched.items()]
    first = [(name, 0) for name, _ in fetched]
    later = [(name, position) for position in range(1, 5) for name, segments in fetched if segments > 1]
    return tuple(dict.fromkeys(first + later))[:_SOBOL_DIMENSIONS]


def _chances(surveys: list[_Survey]) -> tuple[Chance, ...]:
    probabilities: dict[str, float] = {}
    draws: Counter[str] = Counter()
    for survey in surveys:
        probabilities = survey.probabilities | probabilities
        draws |= survey.draws
    return tuple(Chance(name, probabilities[name], max(draws[name], 1)) for name in sorted(probabilities))
