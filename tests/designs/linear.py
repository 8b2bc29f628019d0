"""One hour of a market as an LP on bus angles, for HiGHS. It shares nothing with the engine."""

from collections import defaultdict

import networkx as nx
import numpy as np
from scipy.optimize import linprog

CAP = 3000.0


class Program:
    def __init__(self):
        self.columns, self.equal, self.at_most = [], [], []

    def add(self, cost=0.0, low=None, high=None):
        self.columns.append((cost, low, high))
        return len(self.columns) - 1

    def least_cost(self):
        def matrix(rows):
            table = np.zeros((len(rows), len(self.columns)))
            for row, (terms, _) in zip(table, rows, strict=True):
                for column, factor in terms:
                    row[column] += factor
            return table, [bound for _, bound in rows]

        costs, bounds = [x[0] for x in self.columns], [x[1:] for x in self.columns]
        found = linprog(costs, *matrix(self.at_most), *matrix(self.equal), bounds)
        assert found.status == 0, found.message
        return found.fun


def least_cost(keys, hour, on_grid, more_load=None, more_reserve=0.0):
    """Of energy, reserve and shortages. Off the grid, each zone balances as one."""
    market, network, lp = keys["market"], keys["network"], Program()
    supply, load, reserve = defaultdict(list), defaultdict(float, more_load or {}), []
    for consumer in keys["consumers"]:
        mw = consumer["demand_mw"][hour]
        load[consumer["bus"]] += mw
        supply[consumer["bus"]].append((lp.add(CAP, 0, mw), 1))
    for unit in (unit for genco in keys["gencos"] for unit in genco["units"]):
        mw = lp.add(unit["cost_linear"], 0)
        held = lp.add(unit["reserve_cost"], 0, unit["reserve_max_mw"])
        lp.at_most.append(([(mw, 1), (held, 1)], unit["max_mw"]))
        supply[unit["bus"]].append((mw, 1))
        reserve.append((held, -1))
    if "reserve_mw" in market:
        short = lp.add(market["reserve_shortage_price"], 0)
        lp.at_most.append(([*reserve, (short, -1)], -market["reserve_mw"] - more_reserve))
    for link in network["links"]:
        for start, end in (("from_bus", "to_bus"), ("to_bus", "from_bus")):
            sent = lp.add(0, 0, link["limit_mw"])
            supply[link[start]].append((sent, -1))
            supply[link[end]].append((sent, link["efficiency"]))
    (_on_the_grid if on_grid else _by_zone)(lp, network, market, supply, load)
    return lp.least_cost()


def _by_zone(lp, network, market, supply, load):
    terms, needed = defaultdict(list), defaultdict(float)
    for bus in network["buses"]:
        terms[bus["zone"]] += supply[bus["name"]]
        needed[bus["zone"]] += load[bus["name"]]
    for limit in market["transfer_limits"]:
        sent = lp.add(0, 0, limit["mw"])
        terms[limit["from_zone"]].append((sent, -1))
        terms[limit["to_zone"]].append((sent, 1))
    lp.equal += [(terms[zone], needed[zone]) for zone in terms]


def _on_the_grid(lp, network, market, supply, load):
    buses, lines = [bus["name"] for bus in network["buses"]], network["lines"]
    states = [(lines, 1.0)]
    for lost in lines if "contingencies" in market else []:
        left = [line for line in lines if line is not lost]
        graph = nx.Graph([(line["from_bus"], line["to_bus"]) for line in left])
        graph.add_nodes_from(buses)
        if nx.has_path(graph, lost["from_bus"], lost["to_bus"]):
            states.append((left, market["emergency_factor"]))
    for standing, factor in states:
        angle, terms = {bus: lp.add() for bus in buses}, {bus: [*supply[bus]] for bus in buses}
        for line in standing:
            start, end, most = line["from_bus"], line["to_bus"], line["limit_mw"] * factor
            flow = lp.add(0, -most, most)
            lp.equal.append(([(flow, line["reactance"]), (angle[start], -1), (angle[end], 1)], 0))
            terms[start].append((flow, -1))
            terms[end].append((flow, 1))
        lp.equal += [(terms[bus], load[bus]) for bus in buses]
