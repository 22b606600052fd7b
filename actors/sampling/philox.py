"""Uniform numbers addressed by (seed, stream name, replication, position), from NumPy's Philox4x64-10.

The seed and the name give the key. A stream is cut into segments of growing length, and each segment has a counter
lane of its own in which the replications follow one another. So one call to the generator serves either a long run
of one replication, or the first draws of many replications.
"""

import hashlib
import threading
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_local = threading.local()


def segment_length(segment: int) -> int:
    """1, 4, 16, 64, 256, then 1024 for good: a stream that is used once costs one draw."""
    return 1 << 2 * min(segment, 5)


def segment_start(segment: int) -> int:
    """The position in the stream at which a segment begins."""
    return (segment_length(segment) - 1) // 3 + 1024 * max(segment - 5, 0)


def segment_uniforms(seed: int, name: str, replications: range, segment: int) -> Floats:
    """One segment of a stream, a row a replication."""
    length = segment_length(segment)
    return uniforms(seed, name, segment, replications.start * length, len(replications) * length).reshape(-1, length)


def uniforms(seed: int, name: str, lane: int, start: int, count: int) -> Floats:
    """Consecutive numbers of a lane. They lie strictly inside (0, 1), on a grid on which 1 − u is exact."""
    try:
        generator, state = _local.philox
    except AttributeError:
        generator = np.random.Philox(0)
        state = generator.state
        _local.philox = generator, state
    block, skip = divmod(start, 4)
    state["state"] = {"counter": (block, lane, 0, 0), "key": _key(seed, name)}
    generator.state = state
    words = generator.random_raw(skip + count)[skip:]
    words >>= 12
    result = words.view(np.int64).astype(np.float64)
    result += 0.5
    result *= 2.0**-52
    return result


@lru_cache(maxsize=1 << 16)
def _key(seed: int, name: str) -> tuple[int, int]:
    digest = hashlib.blake2b(f"{seed}:{name}".encode(errors="surrogatepass"), digest_size=16).digest()
    return int.from_bytes(digest[:8], "little"), int.from_bytes(digest[8:], "little")
