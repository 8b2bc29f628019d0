"""What the server wants the page to show. The page asks for news, and sets what it is told."""

from threading import Condition
from typing import Any


class Screen:
    """The latest properties of components, by id. A page that opens late gets them all."""

    def __init__(self) -> None:
        self._changed, self._version = Condition(), 0
        self._shown: dict[tuple[str, str], tuple[int, Any]] = {}

    def __getitem__(self, key: tuple[str, str]) -> Any:
        return self._shown[key][1]

    def show(self, component: str, **properties: Any) -> None:
        with self._changed:
            self._version += 1
            for name, value in properties.items():
                self._shown[component, name] = self._version, value
            self._changed.notify_all()

    def signal(self, store: str) -> None:
        """Set off the callbacks that listen to a store."""
        with self._changed:
            self.show(store, data=self._version)

    def news(self, seen: int, seconds: float) -> dict[str, Any]:
        """What was shown after a version. It waits a while for something."""
        with self._changed:
            self._changed.wait_for(lambda: self._version != seen, seconds)
            changes: dict[str, dict[str, Any]] = {}
            for (component, name), (version, value) in self._shown.items():
                if version > seen:
                    changes.setdefault(component, {})[name] = value
            return {"version": self._version, "changes": changes}
