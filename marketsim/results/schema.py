"""The columns of every table. A new table or column needs an entry in `storage/migrations.py`."""

import pyarrow as pa

MARKETS = ("day_ahead", "spot")

TEXT = pa.dictionary(pa.int32(), pa.string())
"""How labels are held until they reach a frame or a file, where they are plain text."""

_TYPES = {"hour": pa.int64(), "block": pa.int64(), "on": pa.bool_(), "accepted": pa.bool_()}
_TYPES |= dict.fromkeys(
    (
        "market",
        "bus",
        "party",
        "genco",
        "unit",
        "line",
        "item",
        "contract",
        "from_zone",
        "to_zone",
        "outage",
    ),
    TEXT,
)

_COLUMNS = {
    "prices": "hour market bus price energy congestion loss",
    "awards": "hour market party mw",
    "output": "hour genco unit on mw co2_t",
    "flows": "hour market line mw shadow_price",
    "balance": "hour market demand_mw unserved_mw spilled_mw loss_mw",
    "accounts": "hour party item amount",
    "offers": "hour market genco unit mw price_from price_to bus",
    "deliveries": "hour market genco bus mw firm_mw contract_mw moved_mw willingness spilled_mw",
    "loads": "hour market party bus demand_mw unserved_mw spilled_mw",
    "contracts": "hour contract mw",
    "outages": "hour genco unit",
    "mitigations": "hour genco bus",
    "storage": "hour genco unit charge_mw discharge_mw energy_mwh",
    "storage_awards": "hour market genco unit mw firm_mw moved_mw",
    "transfers": "hour market from_zone to_zone mw shadow_price",
    "contingencies": "hour market line outage mw shadow_price",
    "redispatch_offers": "hour genco unit bus mw price_from price_to",
    "redispatch_prices": "hour market bus price",
    "reserves": "hour genco unit mw price",
    "reserve_offers": "hour genco unit mw price",
    "commitments": (
        "hour genco unit on mw firm_mw no_load_price hot_start_price cold_start_price make_whole"
    ),
    "commitment_gaps": "hour cost bound gap",
    "storage_values": "hour genco unit price",
    "blocks": "hour genco unit block mw price accepted",
}

SCHEMAS = {
    table: pa.schema((column, _TYPES.get(column, pa.float64())) for column in columns.split())
    for table, columns in _COLUMNS.items()
}


def label_columns(schema: pa.Schema) -> list[str]:
    """Name the columns of a table that hold text."""
    return [column.name for column in schema if column.type == TEXT]


def plain_schema(table: str) -> pa.Schema:
    """Return a table's schema with its labels as plain text."""
    return pa.schema(
        column.with_type(pa.large_string()) if column.type == TEXT else column
        for column in SCHEMAS[table]
    )
