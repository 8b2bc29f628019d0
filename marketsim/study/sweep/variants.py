"""Turning a study's values into scenarios, with each fault placed in the study's file."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from marketsim.core.errors import InputError, InputWarning
from marketsim.core.scenario import Scenario
from marketsim.io import load_scenario
from marketsim.io.document import SETTING
from marketsim.io.text import shown
from marketsim.study.sweep.choices import Choice
from marketsim.study.sweep.reader import Study


class Variants:
    """Loads a study's variants. A warning that several of them share is given once."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._warned: set[str] = set()

    @contextmanager
    def load(self, chosen: Mapping[str, Choice]) -> Iterator[Scenario]:
        """Give one variant. Whatever is found wrong with it within this is placed too."""
        settings = {**self._study.fixed, **chosen}
        values = {key: choice.value for key, choice in settings.items()}
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                yield load_scenario(self._study.scenario, values)
        except InputError as error:
            message = _placed(str(error), settings)
            if chosen and not any(message.startswith(x.place) for x in chosen.values()):
                said = (f"{key} = {shown(x.label)} ({x.place})" for key, x in chosen.items())
                message += f" This is the variant with {', '.join(said)}."
            raise type(error)(message) from error.__cause__
        for warning in caught:
            if (message := _placed(str(warning.message), settings)) not in self._warned:
                self._warned.add(message)
                warnings.warn(message, warning.category, stacklevel=5)


def _placed(message: str, settings: Mapping[str, Choice]) -> str:
    """The scenario's reader knows each changed key as a `--set`."""
    for key, choice in settings.items():
        if not choice.place.startswith(SETTING):
            where = choice.place if key in choice.place else f"{choice.place}, in {key}"
            message = message.replace(f"{SETTING}{key}: ", f"{where}: ")
    return message
