"""Workspaces are kept between calls, and no answer may depend on that."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np
import pytest

from marketsim.clearing import Links, Rules, build_network, clear_with_links
from marketsim.clearing.hourly import engine, workspaces
from tests.clearing.cases import CAP, random_case


def answer(case, losses, link):
    ends = np.array([0]), np.array([len(case.load) - 1])
    links = Links.of(*ends, np.array([0.9]), *np.full((2, 1, 1), 30.0)) if link else None
    rules = Rules(True, losses, CAP)
    cleared, sent = clear_with_links(build_network(case.grid), rules, case.book(), links)
    return [np.asarray(field).tolist() for field in (*cleared, sent)]


def like_sized(seed):
    """Markets that take the same workspace, with other buses, prices, losses and links."""
    case, rng = random_case(2 * seed, sloped_share=0.3), np.random.default_rng(seed)
    moved = [replace(case, bus=rng.permutation(case.bus)) for _ in range(8)]
    return [(x.with_prices(1 / (1 + n)), n % 2 == 0, n >= 4) for n, x in enumerate(moved)]


@pytest.mark.parametrize("seed", range(12))
def test_kept_workspaces_give_the_answers_of_new_ones_in_every_bit(seed, monkeypatch):
    markets = like_sized(seed)
    with monkeypatch.context() as patch:
        patch.setattr(workspaces, "_SMALL", 0)
        expected = [answer(*market) for market in markets]
    assert [answer(*market) for market in markets * 2] == expected * 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda market: answer(*market), markets * 4)) == expected * 4


def test_only_so_many_are_kept(monkeypatch):
    monkeypatch.setattr(workspaces, "_idle", idle := {})
    monkeypatch.setattr(workspaces, "_MOST_KEPT", 3)
    for seed in range(0, 20, 2):
        random_case(seed).clear()
    assert len(idle) == 3


def test_what_goes_unchecked_into_the_kernel_has_the_same_types_for_any_book(monkeypatch):
    seen, call = set(), engine.call_directly

    def noting(kernel, checked, job, *cases):
        seen.add(numba.typeof((job.cases, job.work, job.outputs, *cases)))
        return call(kernel, checked, job, *cases)

    monkeypatch.setattr(engine, "call_directly", noting)
    case = random_case(2)
    answer(case, True, True)
    network, rules, book = build_network(case.grid), Rules(True, False, CAP), case.book()
    wide = np.asfortranarray(book.offers.mw * np.ones((2, 3, 1)), np.float32)
    for mw in (wide, wide[0], wide[:, ::2], wide.astype(int), np.broadcast_to(5, wide.shape)):
        offers = book.offers._replace(mw=mw, bus=case.bus.astype(np.int32), rank=0)
        odd = book._replace(offers=offers, tie_weight=np.ones(mw.shape, int))
        engine.clear(network, rules, odd)
        monkeypatch.setattr(workspaces, "_SMALL", 0)
        engine.clear_offers(network, rules, odd, np.zeros(4, np.int32)[::2])
    assert len(seen) == 1
