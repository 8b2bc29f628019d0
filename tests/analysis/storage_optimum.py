"""A storage owner's best day at one price, as a MILP that shares no code with marketsim."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


class Program:
    def __init__(self):
        self.columns, self.entries, self.limits = [], [], []

    def column(self, low, high, gain=0.0, whole=False):
        self.columns.append((low, high, gain, whole))
        return len(self.columns) - 1

    def row(self, terms, low, high):
        self.entries += [(len(self.limits), column, factor) for column, factor in terms]
        self.limits.append((low, high))

    def most(self):
        low, high, gain, whole = np.transpose(self.columns)
        row, column, factor = zip(*self.entries, strict=True)
        rows = LinearConstraint(coo_array((factor, (row, column))), *np.transpose(self.limits))
        return -milp(-gain, constraints=rows, bounds=Bounds(low, high), integrality=whole).fun


def add_revenue(program, load, rivals):
    """Pick the rival that is marginal, and how far along it. Returns the terms of the MW sold.

    `rivals` are (mw, price, slope), in merit order. Tangents bound a sloped one's parabola.
    """
    sold, picks, below = [], [], 0.0
    for mw, price, slope in rivals:
        most, below = load - below, below + mw
        pick, own = program.column(0, 1, whole=True), program.column(-np.inf, np.inf)
        revenue = program.column(-np.inf, np.inf, 1.0)
        program.row([(own, 1), (pick, -most)], -np.inf, 0)
        program.row([(own, 1), (pick, mw - most)], 0, np.inf)
        for at in np.linspace(most - mw, most, 80 if slope else 1):
            rate = price + slope * (most - 2 * at)
            program.row([(revenue, 1), (own, -rate), (pick, -slope * at**2)], -np.inf, 0)
        sold.append((own, -1))
        picks.append((pick, 1))
    program.row(picks, 1, 1)
    return sold


def best_day(loads, rivals, units, stores, end_mwh):
    """`units` are (mw, cost), and `stores` have a scenario's keys."""
    program = Program()
    held = [program.column(x["initial_mwh"], x["initial_mwh"]) for x in stores]
    for load in loads:
        terms = add_revenue(program, load, rivals)
        terms += [(program.column(0, mw, -cost), 1) for mw, cost in units]
        for k, store in enumerate(stores):
            into, out = store["charge_mw"], store["discharge_mw"]
            charge, charging = program.column(0, into), program.column(0, 1, whole=True)
            discharge = program.column(0, out, -store["cost_linear"])
            program.row([(charge, 1), (charging, -into)], -np.inf, 0)
            program.row([(discharge, 1), (charging, out)], -np.inf, out)
            before, held[k] = held[k], program.column(0, store["energy_mwh"])
            flows = [(charge, store["charge_efficiency"])]
            flows += [(discharge, -1 / store["discharge_efficiency"])]
            program.row([(before, 1 - store["loss_per_h"]), *flows, (held[k], -1)], 0, 0)
            terms += [(discharge, 1), (charge, -1)]
        program.row(terms, 0, 0)
    for column, least in zip(held, end_mwh, strict=True):
        program.row([(column, 1)], least, np.inf)
    return program.most()
