"""Names with a fixed meaning, and the one order in which named things are kept."""

import re

ISO = "iso"
SYSTEM_BUS = "system"


def name_order(name: str) -> tuple[list[str | int], str]:
    """Sort key that puts `gen2` before `gen10`.

    Everything named is kept in this order, so no result depends on how a file listed it.
    """
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
