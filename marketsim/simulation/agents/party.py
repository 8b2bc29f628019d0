"""What all of the model's agents share."""

from typing import Any

import mesa

from marketsim.simulation.books import Books


class Party(mesa.Agent):
    """An agent with a name and an account. The model calls the stages of its day by name."""

    model: mesa.Model

    def __init__(self, model: mesa.Model, name: str, books: Books) -> None:
        super().__init__(model)
        self.name, self._books = name, books

    @property
    def profit(self) -> float:
        """The sum of its accounts over the hours stepped so far."""
        return self._books.profit_of(self.name)

    def carried(self) -> Any:
        """What one day leaves to the next, for a checkpoint."""

    def restore(self, carried: Any) -> None:
        """Go on from what `carried` gave."""
