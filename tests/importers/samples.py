"""One triangle in each format.

Units at 10 and 30 $/MWh stand at two corners, and 150 MW of load at the third. The line from the
cheap one to the load takes 2/3 of its MW and 1/3 of the other's, up to 80. So they give 90 and
60 MW, at a cost of 2,700, and the prices are 10, 30 and 2 x 30 - 10.
"""

import json
import warnings
from math import sqrt
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

import marketsim

PRICES, COST = [10, 30, 50], 2700

PYPSA = {
    "buses.csv": "name,v_nom\na,380\nb,380\nc,380\n",
    "lines.csv": "name,bus0,bus1,x,s_nom\nab,a,b,24.6,500\nbc,b,c,24.6,500\nac,a,c,24.6,80\n",
    "generators.csv": "name,bus,p_nom,marginal_cost\ncheap,a,200,10\ndear,b,200,30\n",
    "loads.csv": "name,bus\ntown,c\n",
    "snapshots.csv": ",snapshot,objective,stores,generators\n"
    "0,2020-01-01 00:00:00,1,1,1\n1,2020-01-01 01:00:00,1,1,1\n",
    "loads-p_set.csv": ",town\n0,150\n1,60\n",
}

ASSUME = {
    "config.yaml": """\
base:
  start_date: 2019-01-01 00:00
  end_date: 2019-01-01 02:00
  time_step: 1h
  markets_config:
    EOM:
      products: [{duration: 1h, count: 1, first_delivery: 1h}]
      market_mechanism: nodal_clearing
      param_dict: {network_path: .}
""",
    "buses.csv": PYPSA["buses.csv"],
    "lines.csv": PYPSA["lines.csv"],
    "powerplant_units.csv": "name,bidding_EOM,fuel_type,emission_factor,max_power,efficiency,"
    "additional_cost,node,unit_operator\n"
    "cheap,powerplant_energy_naive,coal,0.1,200,0.5,2,a,North\n"  # (3 + 0.1 x 10) / 0.5 + 2
    "dear,naive_eom,gas,0,200,0.5,0,b,South\n",
    "fuel_prices_df.csv": "fuel,coal,gas,co2\nprice,3,15,10\n",
    "demand_units.csv": "name,bidding_EOM,max_power,node,unit_operator\n"
    "town,demand_energy_naive,1000,c,buyer\n",
    "demand_df.csv": "datetime,town\n2019-01-01 00:00,140\n2019-01-01 00:30,160\n"
    "2019-01-01 01:00,60\n2019-01-01 01:30,60\n",
}

RTS = {
    "SourceData/bus.csv": "Bus ID,Bus Type,MW Load,Area\n1,Ref,0,1\n2,PV,0,1\n3,PQ,75,1\n",
    "SourceData/branch.csv": "UID,From Bus,To Bus,X,Cont Rating,Tr Ratio\n"
    "A1,1,2,0.1,500,0\nA2,2,3,0.05,500,2\nA3,1,3,0.1,80,0\n",
    "SourceData/gen.csv": "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Fuel Price $/MMBTU,"
    "Output_pct_0,Output_pct_1,HR_avg_0,HR_incr_1,VOM\n"
    "cheap,1,STEAM,200,20,2,0.1,1,5000,5000,0\n"
    "dear,2,CT,200,20,4,0.1,1,7000,7000,2\n"
    "river,3,HYDRO,50,0,0,1,NA,0,NA,0\n",
    "SourceData/simulation_objects.csv": "Simulation_Parameters,DAY_AHEAD,REAL_TIME\n"
    "Period_Resolution,3600,1800\nDate_From,7/5/20 0:00,7/5/20 0:00\n"
    "Date_To,7/6/20 0:00,7/6/20 0:00\n",
    "SourceData/timeseries_pointers.csv": "Simulation,Category,Object,Parameter,Data File\n"
    "DAY_AHEAD,Area,1,MW Load,../Load/load.csv\n"
    "DAY_AHEAD,Generator,river,PMax MW,../HYDRO/hydro.csv\n"
    "DAY_AHEAD,Generator,river,PMin MW,../HYDRO/hydro.csv\n",
    "Load/load.csv": "Year,Month,Day,Period,1\n"
    + "".join(f"2020,7,5,{hour + 1},{160 + hour}\n" for hour in range(24)),
    "Hydro/hydro.csv": "Year,Month,Day,Period,river\n"
    + "".join(f"2020,7,5,{hour + 1},{10 + hour}\n" for hour in range(24)),
}


def line(one, other, mw):
    ratings = {"max_i_ka": mw / sqrt(3) / 100, "max_loading_percent": 100}
    return {"from_bus": one, "to_bus": other, "length_km": 25, "x_ohm_per_km": 0.4} | ratings


NET = {
    "bus": [{"vn_kv": 100}] * 3,
    "line": [line(0, 1, 500), line(1, 2, 500), line(0, 2, 80)],
    "ext_grid": [{"bus": 0, "min_p_mw": 0, "max_p_mw": 200}],
    "gen": [{"bus": 1, "p_mw": 0, "min_p_mw": 0, "max_p_mw": 200}],
    "load": [{"bus": 2, "p_mw": 100, "scaling": 1.5}],
    "poly_cost": [
        {"element": 0, "et": "ext_grid", "cp1_eur_per_mw": 10},
        {"element": 0, "et": "gen", "cp1_eur_per_mw": 30},
    ],
}


def pandapower(**tables):
    """As `to_json` writes it."""
    network = {"version": "3.5.6"}
    for name, rows in (NET | tables).items():
        titles = list(dict.fromkeys(title for row in rows for title in row))
        data = [[row.get(title) for title in titles] for row in rows]
        frame = json.dumps({"columns": titles, "index": list(range(len(rows))), "data": data})
        network[name] = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": frame}
    return {"net.json": json.dumps({"_class": "pandapowerNet", "_object": network})}


def written(parent, files):
    folder = Path(mkdtemp(dir=parent)) / "model"
    for name, text in files.items():
        if text is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8", newline="")
    return folder / "net.json" if "net.json" in files else folder


class Imported(NamedTuple):
    path: Path
    warned: str

    @property
    def page(self):
        return self.path.with_name("assumptions.md").read_text(encoding="utf-8")

    def run(self, **overrides):
        """Each hour's day-ahead prices by bus, and the cost."""
        results = marketsim.run(self.path, overrides=overrides)
        prices, accounts = results.prices.query("market == 'day_ahead'"), results.accounts
        cost = -accounts.amount[accounts["item"].isin(["fuel", "startup"])].sum()
        return prices.pivot(index="hour", columns="bus", values="price"), cost


def imported(parent, source, **options):
    source = written(parent, source) if type(source) is dict and "bus" not in source else source
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", marketsim.InputWarning)
        path = marketsim.import_market(source, mkdtemp(dir=parent), **options)
    return Imported(path, "\n".join(str(warning.message) for warning in caught))
