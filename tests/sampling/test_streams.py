import hashlib

import numpy as np
import pytest
from scipy import stats

from actors.sampling import philox
from actors.sampling.design import PLAIN, Antithetic, LatinHypercube, Sobol
from actors.sampling.distributions import Exponential, Pert, Uniform
from actors.sampling.rare import Chance, Stratified, Tilted
from actors.sampling.streams import Draws, Streams

CHANCES = (Chance("a", 0.001), Chance("b", 0.02), Chance("c", 0.3), Chance("c.d", 0.01))
DESIGNS = [
    PLAIN,
    Antithetic(),
    LatinHypercube(8),
    Sobol(8, dimensions=(("a", 0), ("b", 0), ("a", 2))),
    Tilted.over((Chance("a", 0.001, 7), *CHANCES[1:])),
    Stratified(16, chances=CHANCES),
]


def philox4x64(counter, key):
    """Ten rounds as Salmon, Moraes, Dror and Shaw define them."""
    (a, b, c, d), (k0, k1), mask = counter, key, 2**64 - 1
    for _ in range(10):
        p, q = a * 0xD2E7470EE14C6C93, c * 0xCA5A826395121157
        a, b, c, d = (q >> 64) ^ b ^ k0, q & mask, (p >> 64) ^ d ^ k1, p & mask
        k0, k1 = (k0 + 0x9E3779B97F4A7C15) & mask, (k1 + 0xBB67AE8584CAA73B) & mask
    return a, b, c, d


def test_numbers_are_those_of_the_published_generator():
    digest = hashlib.blake2b(b"7:service", digest_size=16).digest()
    key = int.from_bytes(digest[:8], "little"), int.from_bytes(digest[8:], "little")
    expected = [((word >> 12) + 0.5) / 2**52 for word in philox4x64((6, 1, 0, 0), key)]
    assert Streams(7, 5).take("service", Uniform(0, 1), 5)[1:].tolist() == expected


def test_segments_tile_the_stream():
    assert all(philox.segment_start(s) + philox.segment_length(s) == philox.segment_start(s + 1) for s in range(12))


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.name)
def test_one_replication_draws_what_the_bulk_draws(design):
    law = Pert(1, 2, 5)
    bulk = Draws(3, range(5, 23), design)
    for row, replication in enumerate(bulk.replications):
        alone = Streams(3, replication, design)
        assert alone.take("a", law, 100).tolist() == bulk.draw("a", law, 100)[row].tolist()
        assert alone.chance("b", 0.02)() == bulk.chance("b", 0.02)[row]
        assert alone.weight == bulk.weights[row]


def test_draws_are_uniform_and_unrelated_across_names_positions_and_replications():
    draws = Draws(1, range(4000))
    numbers = np.hstack([draws.uniforms("a", 30), draws.uniforms("b", 30), Draws(2, range(4000)).uniforms("a", 5)])
    assert len(np.unique(numbers)) == numbers.size
    assert stats.kstest(numbers.ravel(), "uniform").pvalue > 1e-3
    correlations = np.corrcoef(np.hstack([numbers[1:], numbers[:-1]]).T)
    assert abs(correlations - np.eye(len(correlations))).max() < 5.3 / np.sqrt(4000)


def test_sampler_made_again_goes_on_along_its_stream():
    streams = Streams(1)
    values = [streams.sampler("service", Exponential(mean=2))() for _ in range(9)]
    assert values == Streams(1).take("service", Exponential(mean=2), 9).tolist()


def test_one_name_with_changing_laws_repeats_no_number():
    streams = Streams(1)
    assert len({round(streams.sampler("x", Uniform(0, high))() / high, 12) for high in range(1, 50)}) == 49


def test_latin_hypercube_fills_every_cell_of_every_group():
    cells = (Draws(1, range(64), LatinHypercube(16)).uniforms("a", 21) * 16).astype(int).reshape(4, 16, 21)
    assert (np.sort(cells, axis=1) == np.arange(16)[:, None]).all()


def test_sobol_group_is_a_net():
    draws = Draws(1, range(64, 128), Sobol(64, dimensions=(("a", 0), ("b", 0))))
    for across in (1, 2, 4, 8, 16, 32, 64):
        boxes = zip((draws.uniforms("a") * across) // 1, (draws.uniforms("b") * 64 / across) // 1, strict=True)
        assert len(set(boxes)) == 64


@pytest.mark.parametrize("design", DESIGNS[-2:], ids=lambda design: design.name)
def test_weights_give_back_the_true_probabilities(design):
    draws = Draws(1, range(160_000), design)
    a, b, c, d = (draws.chance(each.stream, each.probability) for each in CHANCES)
    other_variant = draws.chance("a", 0.4)
    for event, p in [(a, 0.001), (a & b, 2e-5), (a & b & ~c, 1.4e-5), (~a & c & d, 0.002997), (other_variant, 0.4)]:
        groups = (draws.weights * event).reshape(-1, 16).mean(axis=1)
        assert abs(groups.mean() - p) < 4 * stats.sem(groups) < p


def test_rare_design_finds_one_chain_among_hundreds_of_chances():
    chances = tuple(Chance(f"{step}{end}", 0.001) for step in range(100) for end in ("", ".accident"))
    draws = Draws(1, range(30_000), Tilted.over(chances))
    terms = draws.weights * (draws.chance("7", 0.001) & draws.chance("7.accident", 0.001))
    assert abs(terms.mean() - 1e-6) < 4 * stats.sem(terms) < 1e-6
    assert draws.weights.max() <= 3
