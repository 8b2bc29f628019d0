"""The label that money is shown with. No result depends on it."""

from dataclasses import dataclass

DOLLAR = "$"


@dataclass(frozen=True)
class Currency:
    """A scenario's `currency`, in each place that it can take. In an f-string it is its label."""

    label: str = DOLLAR

    def __str__(self) -> str:
        return self.label

    @property
    def per_mwh(self) -> str:
        return f"{self.label}/MWh"

    def amount(self, figure: str) -> str:
        """Label a sum that is already written out: -$1,234, or -1,234 EUR."""
        if self.label != DOLLAR:
            return f"{figure} {self.label}"
        return f"-${figure[1:]}" if figure.startswith("-") else f"${figure}"
