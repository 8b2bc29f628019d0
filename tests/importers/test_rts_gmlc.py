import numpy as np
import pytest
from pytest import approx

from marketsim import InputError
from marketsim.io import load_scenario
from tests.importers.samples import COST, PRICES, RTS, imported
from tests.io.samples import SHARED, needs_shared

POINTERS = "SourceData/timeseries_pointers.csv"


def test_the_triangle_with_a_folder_in_another_case(tmp_path):
    found = imported(tmp_path, RTS)
    prices, cost = found.run()
    assert prices.to_numpy() == approx(np.tile(PRICES, (24, 1)))
    assert (cost, found.warned) == (approx(24 * COST), "")


def test_real_time_series_are_actuals_and_may_be_missing(tmp_path):
    by_day = f"Year,Month,Day,{','.join(map(str, range(1, 49)))}\n2020,7,5{',100,110' * 24}\n"
    pointers = "REAL_TIME,Area,1,MW Load,real.csv\nREAL_TIME,Generator,river,PMax MW,gone.csv\n"
    files = RTS | {POINTERS: RTS[POINTERS] + pointers, "SourceData/real.csv": by_day}
    found = imported(tmp_path, files)
    assert set(load_scenario(found.path).consumers[0].actual_mw.values) == {105}
    assert "gone.csv" in found.warned
    assert (
        not load_scenario(imported(tmp_path, files, case="DAY_AHEAD").path).consumers[0].actual_mw
    )


def test_a_gap_in_a_series_is_refused(tmp_path):
    with pytest.raises(InputError, match="period 3 of 2020-07-05 is missing"):
        imported(
            tmp_path, RTS | {"Load/load.csv": RTS["Load/load.csv"].replace("2020,7,5,3,162\n", "")}
        )


@needs_shared
def test_it_agrees_with_the_scenario_that_plexos_solved(tmp_path):
    folder = SHARED / "markets" / "rts_gmlc"
    found = imported(tmp_path, folder, case="DAY_AHEAD")
    ours = load_scenario(found.path, {"start": "2020-07-05", "days": 14})
    theirs = load_scenario(folder / "scenario.yaml")
    for one, other in zip(ours.grid.lines, theirs.grid.lines, strict=True):
        assert vars(one) | {"tap": 1, "resistance": 0} == vars(other)
    assert (ours.grid.links, ours.grid.zones) == (theirs.grid.links, theirs.grid.zones)
    for one, other in zip(ours.consumers, theirs.consumers, strict=True):
        assert np.allclose(one.demand_mw.values, other.demand_mw.values, rtol=1e-4)
    same = ("name", "bus", "min_mw", "max_mw", "must_run", "min_up_h", "min_down_h", "ramp_up_mw")
    for mine, given in zip(ours.gencos, theirs.gencos, strict=True):
        for one, other in zip(mine.units, given.units, strict=True):
            assert [getattr(one, x) for x in same] == approx([getattr(other, x) for x in same])
            assert one.cold_start_cost == approx(other.hot_start_cost, abs=0.01)
            assert np.allclose(one.availability.values, other.availability.values, atol=1e-4)
            if other.cost_points:  # whose MW are rounded to 0.1
                mw, cost = np.transpose(other.cost_points)
                assert np.interp(mw, *np.transpose(one.cost_points)) == approx(cost, rel=1e-3)
