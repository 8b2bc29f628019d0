"""Who owns each unit and store."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

from marketsim.core.errors import InputError, suggest
from marketsim.core.names import ISO
from marketsim.io.importers.assumptions import quoted
from marketsim.io.importers.market import Item, Market, distinct
from marketsim.io.importers.sheet import Row, Sheet, read_sheet
from marketsim.io.text import shown

MOST_LONE_OWNERS = 200
"""With more plant than this unowned, one fringe GENCO takes it all."""

_UNIT_TITLES = ("unit", "name", "generator", "plant", "gen uid")
_OWNER_TITLES = ("owner", "genco", "company", "operator", "unit_operator")


def assign_owners(market: Market, path: Path | None) -> None:
    """The file wins over the source's own owners."""
    if path is not None:
        _read_owners(market, path)
    plant = [*market.units, *market.stores]
    taken = {ISO, *market.bus_loads, *(item.owner for item in plant if item.owner)}
    unowned = [item for item in plant if item.owner is None]
    if len(unowned) > MOST_LONE_OWNERS:
        market.fringe.add(fringe := distinct("others", taken))
        market.notes.assume(
            f"The {len(unowned):,} units and stores with no owner belong to the fringe GENCO "
            f"{quoted(fringe)}, which stands for many small sellers. Name owners with --owners"
        )
        for item in unowned:
            item.owner = fringe
    elif unowned:
        for item in unowned:
            item.owner = distinct(item.name, taken, "owner")
        market.notes.assume(
            "Each of these has no owner, and is a GENCO of its own. Name owners with --owners",
            *(item.name for item in unowned),
        )


def _read_owners(market: Market, path: Path) -> None:
    sheet = read_sheet(path, (*_UNIT_TITLES, *_OWNER_TITLES))
    unit, owner = _title(sheet, _UNIT_TITLES), _title(sheet, _OWNER_TITLES)
    if not len(sheet):
        raise InputError(f"{path}: there are no rows under the header.")
    if unread := [title for title in sheet.unknown((unit, owner)) if title]:
        market.notes.leave_out("These columns of the owners file", *unread)
    plant = [*market.units, *market.stores]
    called: dict[str, list[Item]] = {name: [] for name in market.absent}
    for item in plant:
        for name in {item.name, item.alias or item.name}:
            called.setdefault(name, []).append(item)
    given: dict[int, Row] = {}
    loads = market.bus_loads
    for row in sorted(sheet.rows(unit), key=lambda row: row.name not in called):
        if (name := row.text(owner)) == ISO:
            raise row.error(f'the name "{ISO}" belongs to the market operator. Choose another.')
        if name in loads:
            raise row.error(f"the name {shown(name)} belongs to a bus's load. Choose another.")
        for item in called[row.name] if row.name in called else _matches(row, called):
            first = given.setdefault(id(item), row)
            if row.name in called and first.text(owner) != name:
                raise row.error(f"{shown(item.name)} already has an owner ({first.place}).")
            item.owner = first.text(owner)
    market.notes.assume(f"Owners are those of {quoted(path.name)}, for all that it names")


def _title(sheet: Sheet, titles: tuple[str, ...]) -> str:
    for title in filter(sheet.__contains__, titles):
        return title
    raise InputError(
        f'{sheet.label}: there is no column "{titles[0]}". An owners file has the columns '
        '"unit" and "owner".'
    )


def _matches(row: Row, called: dict[str, list[Item]]) -> list[Item]:
    """Only `*` is special."""
    pattern = re.sub(r"[\[?]", r"[\g<0>]", row.name)
    if not (names := [name for name in called if fnmatchcase(name, pattern)]):
        hint = suggest(row.name[:99], called)
        raise row.error(f"no unit or store is called {shown(row.name)}.{hint}")
    return [item for name in names for item in called[name]]
