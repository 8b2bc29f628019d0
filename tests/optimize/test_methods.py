"""Every bundled optimizer that has a population, on problems whose optimum is known."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

from marketsim import InputError
from marketsim.optimize import maximize_each, optimizer
from marketsim.optimize.chromosomes import affinity, decode, encode
from marketsim.optimize.interface import OPTIMIZERS

NAMES = [name for name in OPTIMIZERS.descriptions() if hasattr(optimizer(name), "population")]
every_optimizer = pytest.mark.parametrize("name", NAMES)


def search(name, objective, lower, upper, seed=0, **parameters):
    rng = np.random.default_rng(seed)
    return optimizer(name, **parameters).maximize(objective, lower, upper, rng)


def hill(points):
    return 100 - ((points - [1, -2, 3]) ** 2).sum(axis=1)


def watched(objective, batches):
    return lambda points: batches.append(points) or objective(points)


@every_optimizer
def test_it_finds_the_top_of_a_hill(name):
    found = search(name, hill, [-5] * 3, [5] * 3)
    assert found.x == approx([1, -2, 3], abs=0.01)
    assert found.value == hill(found.x[None])[0]


@every_optimizer
def test_one_of_three_seeds_finds_the_highest_of_many_peaks(name):
    def ripples(points):
        return 10 + np.cos(6 * (points[:, 0] - 2)) - 0.1 * abs(points[:, 0] - 2)

    best = max(search(name, ripples, [-5], [5], seed, iterations=100).value for seed in range(3))
    assert best == approx(10 + 1, rel=0.005)


@every_optimizer
def test_it_finds_a_corner_and_keeps_equal_bounds(name):
    found = search(name, hill, [2, 0.1, -5], [4, 0.1, 0.3])
    assert found.x == approx([2, 0.1, 0.3], abs=0.01)
    assert found.x[1] == 0.1


@every_optimizer
def test_each_iteration_is_one_batch_and_the_history_is_the_best_so_far(name):
    batches = []
    found = search(name, watched(hill, batches), [-5] * 3, [5] * 3, population=7, iterations=9)
    offspring = 2 if name == "epso" else 1
    assert [len(batch) for batch in batches] == [7] + [7 * offspring] * 9
    best = np.maximum.accumulate([hill(batch).max() for batch in batches])
    assert_array_equal(found.history, best[1:])


@every_optimizer
def test_a_flat_objective_has_a_whole_history(name):
    found = search(name, lambda points: np.ones(len(points)), [3], [3], iterations=5)
    assert (found.x.tolist(), found.history.tolist()) == ([3], [1] * 5)


@every_optimizer
def test_the_seed_alone_decides(name):
    runs = [search(name, hill, [-5] * 3, [5] * 3, seed, iterations=3).value for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@every_optimizer
@pytest.mark.parametrize(
    ("objective", "message"),
    [(lambda x: x[:, 0] * np.nan, "NaN or infinite at"), (lambda x: x, r"shaped \(6,\)")],
)
def test_a_bad_objective_is_an_error(name, objective, message):
    with pytest.raises(InputError, match=message):
        search(name, objective, [0], [1], population=6)


@every_optimizer
def test_independent_dimensions_each_reach_their_own_peak(name):
    peaks = np.linspace(0.3, 9.7, 24)
    method = optimizer(name, population=10, iterations=10)
    best, values = maximize_each(
        method, lambda x: -abs(x - peaks), np.zeros(24), np.full(24, 10), np.random.default_rng(0)
    )
    assert best == approx(peaks, abs=0.005 * 10)
    assert_array_equal(values, -abs(best - peaks))


def test_of_equal_values_the_first_point_is_kept():
    rng, method = np.random.default_rng(0), optimizer("pso", iterations=2)
    assert maximize_each(method, lambda x: 1e-12 * x, [0], [9], rng, first=[[4]])[0] == [4]


def test_the_tabu_list_keeps_antibodies_from_being_tried_again():
    def repeats(name):
        batches = []
        search(name, watched(hill, batches), [-5] * 3, [5] * 3, iterations=20)
        return 21 * 30 - len(np.unique(np.concatenate(batches), axis=0))

    assert repeats("refined_immune") < repeats("immune") / 10


def test_coding_is_exact_and_neighbours_differ_in_one_bit():
    points = np.arange(16)[:, None] / 15
    genes = encode(points, 4)
    assert decode(genes) == approx(points)
    assert np.diag(affinity(genes), 1) == approx(1 / (1 + np.log10(2) / 4))
