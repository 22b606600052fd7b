"""Users' own random generators, seeded for each replication.

SimPy programs draw from `random` or NumPy. Left alone, every worker would start such a generator from the same state,
and the replications would repeat each other under an interval that is too narrow.
"""

from __future__ import annotations

import hashlib
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import CodeType
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from actors.sampling.streams import Streams
from actors.study.fingerprint import parts_used

if TYPE_CHECKING:
    from actors.study.block import Outcome
    from actors.study.model import Model

T = TypeVar("T")

_MODELS_KEPT = 16
_local = threading.local()
_seeding = threading.Lock()


def replicate(model: Model, streams: Streams, *, trace: bool = False) -> Outcome:
    """One replication of any model, with its own generators seeded."""
    if not model.holds_python():
        return model.replicate(streams, trace=trace)
    with seeded(model, streams):
        return model.replicate(streams, trace=trace)


def reachable(model: object) -> list[Any]:
    """The generators that a model's code can reach, in an order that is the same in every process."""
    return found_once(_find, model)


def found_once(search: Callable[[Any], T], model: object) -> T:
    """`search(model)`, kept beside the model: inside it, it would be pickled and hashed along."""
    kept: dict[tuple[object, int], tuple[object, T]] = vars(_local).setdefault("kept", {})
    if (key := (search, id(model))) not in kept:
        if len(kept) >= _MODELS_KEPT:
            del kept[next(iter(kept))]
        kept[key] = model, search(model)
    return kept[key][1]


def _find(model: object) -> list[Any]:
    parts = parts_used(model)
    names = {name for part in parts if isinstance(part, CodeType) for name in part.co_names}
    own = (random.Random, np.random.RandomState, np.random.Generator)
    found = [part for part in parts if isinstance(part, own) and not isinstance(part, random.SystemRandom)]
    used = set(map(id, parts))
    # A function may import the module for itself. SciPy's `rvs` draws from NumPy's shared generator.
    wanted = id(random) in used or "random" in names, id(np.random) in used or bool(names & {"random", "rvs"})
    return found + [
        shared_generator(index) for index in (0, 1) if wanted[index] and id(shared_generator(index)) not in used
    ]


def shared_generator(index: int) -> Any:
    """The generator behind the functions of `random`, or for 1 of `numpy.random`."""
    return (random, np.random)[index].random.__self__  # type: ignore[attr-defined]


@contextmanager
def seeded(model: object, streams: Streams) -> Iterator[None]:
    """Seed the model's generators from the seed and the replication, and put their states back afterwards."""
    with ExitStack() as undo:
        # Threads share `random`. While one has seeded it the others just draw on, so that no two draw alike.
        if (found := reachable(model)) and _seeding.acquire(blocking=False):
            undo.callback(_seeding.release)
            for index, generator in enumerate(found):
                digest = hashlib.sha256(f"{streams.seed}:{streams.replication}:{index}".encode()).digest()
                undo.callback(_seed(generator, digest))
        yield


def _seed(generator: Any, digest: bytes) -> Callable[[], object]:
    """Seed one generator, and return what undoes that."""
    words = np.frombuffer(digest, "<u4")
    if isinstance(generator, np.random.Generator):
        bits = generator.bit_generator
        restore = partial(setattr, bits, "state", bits.state)
        bits.state = type(bits)(words).state
    elif isinstance(generator, np.random.RandomState):
        restore = partial(generator.set_state, generator.get_state(legacy=False))
        generator.seed(words)
    else:
        restore = partial(generator.setstate, generator.getstate())
        generator.seed(digest)
    return restore
