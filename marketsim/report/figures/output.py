"""What units and stores gave, took and held, by GENCO and by fuel."""

import numpy as np
import plotly.graph_objects as go

from marketsim.core.arrays import share
from marketsim.report.figures import style
from marketsim.report.figures.groups import Group
from marketsim.report.figures.series import band, over_time
from marketsim.report.run.data import RunData
from marketsim.report.text import label


def dispatch(run: RunData, daily: bool = False) -> go.Figure:
    """Units and discharging stores are stacked above zero, and charging stores below it."""
    given, taken = run.output + run.stores.discharge, -run.stores.charge
    bands = []
    for number, group in enumerate(run.groups.all):
        bands.append(band(group, given[:, number], daily, "MW", "output", number))
    for number in np.flatnonzero(taken.any(axis=0)).tolist():
        group = run.groups.all[number]
        charging = {"name": f"{group.label}: charging", "showlegend": False}
        bands.append(band(group, taken[:, number], daily, "MW", "charging", number) | charging)
    return over_time(run, "Mean output, MW" if daily else "Output, MW", bands, daily)


def fuel_output(run: RunData, daily: bool = False) -> go.Figure:
    """The steadiest fuels lie lowest, and stores on top. Small ones share a band if need be."""
    names, mw, _ = run.fuels
    colours = style.SECOND_COLOURS
    largest = np.argsort(-mw.sum(axis=0), kind="stable")
    own, rest = np.split(largest, [len(colours)])
    own = own[np.argsort(share(mw.std(axis=0), np.abs(mw.mean(axis=0)))[own], kind="stable")]
    series = [(Group(label(names[x]), colours[n]), mw[:, x]) for n, x in enumerate(own)]
    if len(rest):
        series.append((Group(f"{len(rest):,} more", style.GREY), mw[:, rest].sum(axis=1)))
    if run.has_storage:
        series.append((Group("Storage", style.MUTED), run.stores.discharge.sum(axis=1)))
    bands = [band(*x, daily, "MW", "output", number) for number, x in enumerate(series)]
    if run.has_storage:
        group, taken = Group("Storage: charging", style.MUTED), -run.stores.charge.sum(axis=1)
        bands.append(
            band(group, taken, daily, "MW", "charging", len(series) - 1) | {"showlegend": False}
        )
    return over_time(run, "Mean output, MW" if daily else "Output, MW", bands, daily)


def stored_energy(run: RunData, daily: bool = False) -> go.Figure:
    """The energy in each GENCO's stores at the end of each hour."""
    owners = [bool(genco.storage) for genco in run.scenario.gencos]
    bands = [
        band(run.groups.all[number], run.stores.energy[:, number], daily, "MWh", "energy", number)
        for number in np.unique(run.groups.of_genco[owners]).tolist()
    ]
    title = "Mean stored energy, MWh" if daily else "Stored energy, MWh"
    return over_time(run, title, bands, daily)
