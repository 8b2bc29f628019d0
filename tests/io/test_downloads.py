"""Files shaped like operators' downloads are read rightly, or refused with the cause."""

import datetime as dt
import gzip
import random
from zoneinfo import ZoneInfo

import pytest
from pydantic import TypeAdapter

from marketsim import InputError, Series, read_series
from marketsim.cli.observed import file_options
from marketsim.core.errors import InputWarning
from marketsim.io import load_scenario, packed, read_network, write_scenario
from tests.io.samples import CASE, one_bus, put, times

pytestmark = pytest.mark.filterwarnings("ignore::marketsim.core.errors.InputWarning")

HOUR = dt.timedelta(hours=1)
US = "%m/%d/%Y %I:%M:%S %p"


def later(time):
    return (time.astimezone(dt.UTC) + HOUR).astimezone(time.tzinfo)


def number(time):
    """The hour's number in its day, from 1, running on through a clock change."""
    return round(time.timestamp() - time.replace(hour=0, fold=0).timestamp()) // 3600 + 1


LAYOUTS = {
    "utc and local": ("begin_utc,begin_ept", lambda t: [f"{t.astimezone(dt.UTC):{US}},{t:{US}}"]),
    "utc and number": (
        "STARTTIME_GMT,OPR_DT,OPR_HR",
        lambda t: [f"{t.astimezone(dt.UTC)},{t:%Y-%m-%d},{number(t)}"],
    ),
    "ending": ("Stamp (Hour Ending)", lambda t: [f"{later(t):{US} %Z}"]),
    "hour ending": ("Date,HourEnding", lambda t: [f"{t:%m/%d/%Y},{t.hour + 1:02}:00"]),
    "intervals": (
        "Date,Hour,Interval",
        lambda t: [f"{t:%m/%d/%Y},{t.hour + 1},{x}" for x in (1, 2, 3, 4)],
    ),
    "untitled periods": (
        "Date,Koma",
        lambda t: [f"{t:%Y/%m/%d},{2 * number(t) - x}" for x in (1, 0)],
    ),
}


def download(layout, first, zone="America/New_York"):
    """Four days of two zones. EAST's value in each hour is the hour's number, from 0."""
    header, spell = LAYOUTS[layout]
    start = dt.datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone))
    hours = [start]
    while (later(hours[-1]).date() - start.date()).days < 4:
        hours.append(later(hours[-1]))
    rows = [
        f"{stamp},{name},{value}"
        for n, time in enumerate(hours)
        for stamp in spell(time)
        for name, value in (("EAST", n), ("WEST", -1))
    ]
    return [f"{header},Zone,Price", *rows], list(range(len(hours)))


@pytest.mark.parametrize("first", ["2023-06-14", "2023-03-11", "2023-11-04"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_through_clock_changes(tmp_path, layout, first):
    lines, values = download(layout, first)
    path, east = put(tmp_path, "s.csv", "\n".join(lines)), {"Zone": "EAST"}
    assert read_series(path, "Price", where=east).tolist() == values
    last_day = dt.date.fromisoformat(first) + 72 * HOUR
    assert read_series(path, "Price", last_day, where=east).tolist() == values[-24:]
    with pytest.raises(InputError, match="where"):
        read_series(path, "Price")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_download_is_right_or_refused(tmp_path, layout):
    rng, refused = random.Random(layout), 0
    clean, values = download(layout, "2023-03-11")
    for _ in range(40):
        lines, row = list(clean), rng.randrange(20, len(clean) - 20)
        line, at = lines[row], rng.randrange(lines[row].index("ST,") - 3)
        blank, garbled = (
            line.rpartition(",")[0] + ",",
            line[:at] + rng.choice('x,"7') + line[at + 1 :],
        )
        lines[row : row + 1] = rng.choice([[], [line, line], [blank], [garbled], [line[:at]]])
        try:
            path = put(tmp_path, "s.csv", "\n".join(lines))
            assert read_series(path, "Price", where={"Zone": "EAST"}).tolist() == values
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Load [MWh]", 8),
        ("ConsumptionMWh", 8),
        ("入札量(kWh)", 8),
        ("Load [MW]", 2),
        ("DE [€/MWh]", 2),
        ("eur_mwh", 2),
        ("Flow (MWh/h)", 2),
        ("Storage level [MWh]", 2),
    ],
)
def test_energy_is_summed_and_the_rest_averaged(tmp_path, title, value):
    rows = "".join(f"{time},2\n" for time in times("2023-06-05", 4, 15))
    path = put(tmp_path, "s.csv", f"time,{title}\n{rows}")
    assert read_series(path, title).tolist() == [value]
    assert [read_series(path, title, aggregate=x)[0] for x in ("mean", "sum")] == [2, 8]


def test_one_zone_must_fit_the_whole_file(tmp_path):
    def read(title, stamps, **keys):
        text = f"{title},MW\n" + "".join(f"{time},1\n" for time in stamps)
        return read_series(put(tmp_path, "s.csv", text), "MW", **keys)

    spring = [time for n, time in enumerate(times("2023-03-12", 24 * 240)) if n != 2]
    with pytest.warns(InputWarning, match="America/New_York: 2023-03-12 has 23 hours"):
        assert len(read("time", spring[:47])) == 47
    with pytest.raises(InputError, match="not in Europe/Berlin"):
        read("time (CET)", spring[:47])
    with pytest.raises(InputError, match="line 4: a gap"):
        read("time", spring[:47], timezone="UTC")
    with pytest.raises(InputError, match="lacks that zone's change on 2023-11-05"):
        read("time", spring)


def test_hours_across_units_and_an_unpublished_end(tmp_path):
    hours = ",".join(map(str, range(1, 25)))
    wide = put(tmp_path, "w.csv", f"Date,Node,{hours}\n2023-06-05,A,{hours}\n")
    assert read_series(wide, "A", "2023-06-05 22:00").tolist() == [23, 24]
    rows = "".join(f"{t},{n if n < 24 else '-'}\n" for n, t in enumerate(times("2023-06-05", 48)))
    series = {"file": put(tmp_path, "s.csv", f"time,Load,BZN\n,MW\n{rows}"), "column": "Load"}
    assert read_series(*series.values()).tolist() == list(range(24))
    with pytest.raises(InputError, match=r"line 27: .* no values from here on"):
        load_scenario(one_bus(consumer={"demand_mw": series}, days=2))


def test_the_keys_survive_being_stored(tmp_path):
    rows = "".join(
        f"{t},{zone},{zone}\n" for t in times("2023-06-05", 96, 30) for zone in ("007", "7.5")
    )
    path = tmp_path / "s.csv.gz"
    path.write_bytes(gzip.compress(f"時刻,地域,量\n{rows}".encode("cp932")))
    series = {"file": path, "column": "量", "aggregate": "sum", "encoding": "shift-jis"}
    series |= file_options(None, ["地域=007"], time=["時刻"])
    genco = {"strategy": {"name": "price_forecast", "prices": series}}
    keys = one_bus(consumer={"demand_mw": series}, genco=genco, start="2023-06-06")
    stored = load_scenario(write_scenario(load_scenario(keys), tmp_path / "out"))
    assert stored.consumers[0].demand_mw.values.tolist() == [2 * 7] * 24
    prices = stored.gencos[0].strategy.parameters["prices"]
    prices = prices | {"file": tmp_path / "out" / prices["file"]}
    assert TypeAdapter(Series).validate_python(prices).tolist() == [2 * 7] * 24


def test_gzip_keeps_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(packed, "MAX_DATA_BYTES", 2**20)
    (tmp_path / "s.csv.gz").write_bytes(gzip.compress(b"MW\n" + b"1\n" * 2**19))
    with pytest.raises(InputError, match="unpacked, it is larger than the limit of 1 MB"):
        read_series(tmp_path / "s.csv.gz", "MW")


@pytest.mark.parametrize("name", ["busdc", "dcconv", "branchDC"])
def test_an_hvdc_grid_is_warned_of(tmp_path, name):
    with pytest.warns(InputWarning, match=f"HVDC.*mpc.{name}"):
        read_network(put(tmp_path, "c.m", f"{CASE}mpc.{name} = [1 2 3];"))
