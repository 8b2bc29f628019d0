"""Changes to a scenario by dotted key, as `--set` and sweeps make them."""

from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from marketsim.core.errors import InputError, suggest
from marketsim.core.grid import line_names, link_names
from marketsim.io.document import SETTING, Document, Key, item_name, plain_copy
from marketsim.io.network.reader import scenario_network
from marketsim.io.schema.hourly import Horizon
from marketsim.io.schema.network import GridCase, load_name, network_keys
from marketsim.io.schema.records import expand_unit_tables
from marketsim.io.schema.scenario import as_date
from marketsim.io.text import is_present, shown
from marketsim.io.yaml_reader import parse_value

_PATH_KEYS = ("file", "network", "units", "storage", "strategy")
_NAMED_LISTS = (
    *("gencos", "units", "storage", "consumers", "contracts"),
    *("buses", "lines", "links", "generators"),
)
_DEFAULT_NAMES = {("network", "lines"): line_names, ("network", "links"): link_names}


def parse_setting(setting: str) -> tuple[str, Any]:
    """Split `KEY=VALUE`, reading the value as YAML."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not key or not equals:
        raise InputError(f"{SETTING}{setting}: write KEY=VALUE, such as market.pricing=lmp.")
    return key, parse_value(text, f"{SETTING}{key}", tuple(key.split(".")))


def apply_overrides(document: Document, overrides: Mapping[str, Any]) -> None:
    """Change a document in place.

    The order given does not matter: the start comes first, then the network, then a section before
    its parts, and a strategy's name before its parameters.
    """

    def turn(dotted: str) -> tuple[bool, bool, int]:
        whole = dotted.removesuffix(".name") if dotted.endswith(".strategy.name") else dotted
        depth = 2 * whole.count(".") + (whole != dotted)
        return dotted != "start", not dotted.startswith("network"), depth

    if not isinstance(overrides, Mapping):
        raise InputError(f'overrides is a dict such as {{"days": 7}}, not {shown(overrides)}.')
    for dotted in overrides:
        if not isinstance(dotted, str):
            raise InputError(f"{SETTING}{dotted}: a key is words joined by dots.")
    for dotted in sorted(overrides, key=turn):
        _Setting(document, dotted).apply(plain_copy(overrides[dotted]))


class _Setting:
    """One change. It walks down the document, writing out short forms on the way."""

    def __init__(self, document: Document, dotted: str) -> None:
        self.document = document
        self.place = f"{SETTING}{dotted}"
        self.words = dotted.split(".")

    def apply(self, value: Any) -> None:
        key: Key = ()
        while self.words:
            if key:
                self._expand(key)
            key = (*key, self._step(key))
        if key[-2:] == ("strategy", "name") and item_name(self.document.get(key)) != value:
            key, value = key[:-1], {"name": value}
        if isinstance(value, dict) and isinstance(key[-1], int) and key[-2] in _NAMED_LISTS:
            value = {"name": item_name(self.document.get(key))} | value
        self.document.put(key, Document(self._with_paths(value, key), {(): self.place}))

    def _with_paths(self, value: Any, key: Key) -> Any:
        """A file that is not beside the scenario may be in the working folder."""
        if isinstance(value, dict):
            return {name: self._with_paths(item, (*key, name)) for name, item in value.items()}
        if isinstance(value, list):
            return [self._with_paths(item, key) for item in value]
        role = "strategy" if key[-2:] == ("strategy", "name") else key[-1]
        if role not in _PATH_KEYS or not isinstance(value, str | Path):
            return value
        file, colon, class_name = str(value).partition(".py:")
        path = Path(f"{file}.py" if colon else file)
        named = role == "network" or path.suffix
        if not named or is_present(self.document.folder / path) or not is_present(path):
            return value
        if path.is_dir() and not any(path.glob("buses.*")):
            return value
        return f"{path.absolute()}:{class_name}" if colon else str(path.absolute())

    def _step(self, key: Key) -> str | int:
        """Take the words that lead one level down."""
        parent = self.document.get(key)
        if isinstance(parent, dict):
            if key == ("fuels",):
                self._join_dotted(parent)
            self._refuse_an_empty_word()
            word = self.words.pop(0)
            if word not in parent:
                parent[word] = None
                self.document.places[(*key, word)] = self.place
            return word
        if not isinstance(parent, list):
            message = f'{key[-1]} is {shown(parent)}, which has no part "{self.words[0]}".'
            raise InputError(f"{self.place}: {message}")
        named = key[-1] in _NAMED_LISTS
        names = [item_name(item) if named else str(index) for index, item in enumerate(parent)]
        if key[-1] == "transfer_limits" and self.words[0] not in names:
            names = list(map(_border, parent))
        self._join_dotted(names)
        self._refuse_an_empty_word()
        if self.words[0] in names:
            return names.index(self.words.pop(0))
        hint = suggest(self.words[0], filter(None, names))
        raise InputError(f'{self.place}: {key[-1]} has no "{self.words[0]}".{hint}')

    def _refuse_an_empty_word(self) -> None:
        """Only here is it known not to be the end of a name such as "Acme Inc."."""
        if not self.words[0]:
            raise InputError(f"{self.place}: a key is words joined by dots.")

    def _join_dotted(self, names: Container[Any]) -> None:
        """A name may itself hold dots, and the longest one that fits is meant."""
        for length in range(len(self.words), 1, -1):
            if (name := ".".join(self.words[:length])) in names:
                self.words[:length] = [name]
                return

    def _expand(self, key: Key) -> None:
        """Write out the value at `key`, so that it has parts to address."""
        document, value = self.document, self.document.get(key)
        section = tuple(step for step in key if isinstance(step, str))
        if isinstance(key[-1], int):
            if isinstance(value, str) and section[-1] in ("units", "consumers"):
                value = {"name": value, "from_network": True}
            elif section == ("network", "buses") and not isinstance(value, dict):
                value = {"name": value}
        elif section in (("gencos", "units"), ("gencos", "storage")):
            expand_unit_tables(document, key)
            value = document.get(key)
        elif section == ("gencos", "strategy") and not isinstance(value, dict):
            document.places[(*key, "name")] = document.place(key)
            value = {"name": "marginal_cost" if value is None else value}
        elif section == ("network",) and value is not None and not isinstance(value, dict):
            value = network_keys(self._network())
        elif section in _DEFAULT_NAMES and isinstance(value, list):
            _name_by_ends([x for x in value if isinstance(x, dict)], _DEFAULT_NAMES[section])
        elif section == ("gencos",) and isinstance(value, list | None):
            value = self._with_generator(value or [])
        elif section == ("consumers",) and value is None:
            value = [load_name(bus) for bus in self._network().loads]
        elif value is None:
            value = [] if key[-1] in (*_NAMED_LISTS, "transfer_limits") else {}
        document.get(key[:-1])[key[-1]] = value

    def _with_generator(self, gencos: list[Any]) -> list[Any]:
        """List the GENCO that a network's generator forms by itself, if that is the one meant."""
        name = self.words[0]
        if name in map(item_name, gencos):
            return gencos
        if any(unit.name == name for unit in self._network().generators):
            self.document.places["gencos", len(gencos)] = self.place
            return [*gencos, {"name": name, "units": [name]}]
        return gencos

    def _network(self) -> GridCase:
        horizon = Horizon(self.document.folder, None)
        with suppress(ValueError):  # A bad start is refused later, with its line.
            horizon.start = as_date(self.document.data.get("start"))
        network = scenario_network(self.document, horizon)
        if not isinstance(self.document.data.get("network"), dict | None):
            self.document.data["network"] = network  # So that a file is read, and warns, once.
        return network


def _border(limit: Any) -> str | None:
    """A transfer limit goes by its zones, as `N-S`."""
    if not isinstance(limit, dict):
        return None
    return f"{item_name(limit.get('from_zone'))}-{item_name(limit.get('to_zone'))}"


def _name_by_ends(lines: list[dict[str, Any]], naming: Callable[..., list[str]]) -> None:
    present = [line for line in lines if item_name(line.get("status")) != "0"]
    ends = ([item_name(line.get(end)) or "" for end in ("from_bus", "to_bus")] for line in present)
    for line, name in zip(present, naming((one, other) for one, other in ends), strict=True):
        if line.get("name") is None:
            line["name"] = name
