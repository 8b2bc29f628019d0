"""Tables with a row for each zone or node: choosing rows, and finding the column that would."""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from itertools import groupby

from marketsim.core.errors import suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.io.series import titles
from marketsim.io.series.cells import read_count
from marketsim.io.series.source import Where
from marketsim.io.series.stamps import split_stamp
from marketsim.io.tables.cell_numbers import is_number
from marketsim.io.tables.table import Table, clean_cell
from marketsim.io.text import shown


def select(table: Table, where: Where) -> Table:
    """Keep the rows that hold each given cell."""
    for number, (name, wanted) in enumerate(where):
        index = table.find(name)
        cells = table.column(index)
        if not (same := matching(wanted, set(cells))):
            among = " among those chosen" * (number > 0)
            hint = suggest(wanted, sorted({cell[:60] for cell in cells if cell}))
            if table.guessed_encoding and not wanted.isascii():
                hint += " The file is not Unicode: give its encoding."
            cause = f'no row{among} has {shown(wanted)} in column "{table.header[index]}"'
            raise table.header_error(f"where: {cause}.{hint}")
        table = table.with_rows(row for row, cell in enumerate(cells) if cell in same)
    return table


def matching(wanted: str, cells: set[str]) -> set[str]:
    """The cell as it is spelled, or else in another case, or else as the same number."""
    wanted = clean_cell(wanted)
    if wanted in cells:
        return {wanted}
    if same := {cell for cell in cells if cell.casefold() == wanted.casefold()}:
        return same
    number = read_count(wanted) if is_number(wanted) else None
    return {x for x in cells if number is not None and is_number(x) and read_count(x) == number}


def advice(table: Table, times: Sequence[Hashable], time_columns: Collection[int]) -> str:
    """Where rows share their `times`, name the columns that tell them apart, in a sentence."""
    most = max(Counter(times).values())
    columns = {x: table.column(x) for x in range(len(table.header)) if x not in time_columns}
    labels = [
        index
        for index, cells in columns.items()
        if 1 < len(set(cells)) <= most and not titles.names_clock_flag(table.header[index])
    ]
    # Of columns that do as well, a name is better than a code, and a code than a measurement.
    labels.sort(key=lambda x: (is_number(columns[x][0]), not _is_place_or_kind(table, x)))
    chosen: list[int] = []
    keys = list(times)
    while labels and len(chosen) < 3:
        best = max(labels, key=lambda x: len(set(zip(keys, columns[x], strict=True))))
        finer: list[Hashable] = list(zip(keys, columns[best], strict=True))
        if len(set(finer)) == len(set(keys)):
            break
        chosen.append(best)
        keys = finer
    if not chosen:
        return ""
    sentence = _choose(table, chosen)
    if all(read_count(columns[index][0]) is not None for index in chosen):
        sentence += " If it numbers the parts of an hour, name it as time."
    return sentence


def check_one_series(table: Table) -> None:
    """Without a time for each row, one zone's rows would pass for the hours after another's."""
    for index in range(len(table.header)):
        is_label = _is_place_or_kind(table, index) and not is_number(table.rows[0][index])
        if is_label and _labels_series(table.column(index)):
            raise table.header_error(
                f"the table holds several series.{_choose(table, [index])} "
                "To take all rows in turn as hours, give time: []."
            )


def _labels_series(cells: list[str]) -> bool:
    """Each has as many rows, in turn or in blocks. Peak and off-peak hours are neither."""
    sizes, runs = Counter(cells), {len(list(run)) for _, run in groupby(cells)}
    is_even = len(set(sizes.values())) == 1 and 1 < len(sizes) < len(cells)
    return is_even and (len(runs) == 1 or max(runs) >= HOURS_PER_DAY)


def check_is_title(table: Table, column: str) -> None:
    """Refuse a header that is a row of data, which happens when `column` is a zone's name."""
    wide = [cells for cells in table.above if len(cells) >= len(table.header) > 2]
    dated = [x for x, cell in enumerate(table.header) if split_stamp(cell)]
    if wide and len(dated) in (1, 2) and table.has(column) and table.rows:
        title = wide[0][table.find(column)]
        if title and split_stamp(table.rows[0][dated[0]]) and not is_number(column):
            raise table.header_error(
                f'"{column}" is a cell of column "{title}", not a title. Name the column of values '
                f"as column, and give where: {{{title}: {column}}}."
            )


def _is_place_or_kind(table: Table, index: int) -> bool:
    return titles.names_place_or_kind(table.header[index])


def _choose(table: Table, indices: list[int]) -> str:
    names = " and ".join(f'"{table.header[index]}"' for index in indices)
    example = ", ".join(f"{table.header[index]}: {table.rows[0][index][:60]}" for index in indices)
    return f" The rows differ in {names}: choose with where, such as where: {{{example}}}."
