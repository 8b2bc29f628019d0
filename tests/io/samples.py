"""Small inputs that the reader tests share."""

import datetime as dt
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is absent")

SCENARIO = """\
days: 2
network:
  buses: [A, B]
  lines:
    - {from_bus: A, to_bus: B, reactance: 0.1, limit_mw: 150}
gencos:
  - name: G1
    strategy: {name: bid_factor, factor: 1.2}
    units:
      - {name: u1, bus: A, max_mw: 300, cost_linear: 25}
consumers:
  - {name: city, bus: B, demand_mw: 200}
contracts:
  - {name: mill, seller: G1, price: 45, mw: 50}
"""

CASE = """\
function mpc = pair
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0 0 1 1 0 138 1 1.05 0.95;
  2 1 90 0 2 0 1 1 0 138 1 1.05 0.95;
  5 1 -10 0 0 0 1 1 0 138 1 1.05 0.95;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 120 20;
  2 0 0 0 0 1 100 0 50 0;
  5 0 0 0 0 1 100 1 60 0;
];
mpc.branch = [
  1 2 0.01 0.2 0 70 0 0 0 0 1 -360 360;
  1 2 0 0.4 0 0 0 0 0.95 3 1 -360 360;
  2 5 0 0.1 0 0 0 0 0 0 1 -360 360;
];
mpc.gencost = [
  2 0 0 3 0.02 12 100 0;
  2 0 0 2 99 0 0 0;
  1 0 0 2 0 0 60 1800;
];
"""


def one_bus(unit=None, consumer=None, genco=None, **top):
    """A scenario of one unit and one consumer, with some keys changed."""
    units = [{"name": "u", "max_mw": 100} | (unit or {})]
    return {
        "gencos": [{"name": "G", "units": units} | (genco or {})],
        "consumers": [{"name": "city", "demand_mw": 50} | (consumer or {})],
    } | top


def put(folder, name, text, encoding="utf-8"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def times(first, count, minutes=60):
    start = dt.datetime.fromisoformat(first)
    return [start + dt.timedelta(minutes=minutes * step) for step in range(count)]
