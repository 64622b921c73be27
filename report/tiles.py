"""One figure of the last day, as the page shows it."""

from dataclasses import dataclass

NO_FIGURE = "\N{EN DASH}"


@dataclass(frozen=True)
class Tile:
    title: str
    meaning: str
    value: str
    unit: str = ""
    notes: tuple[str, ...] = ()
    rank: tuple[float, float] | None = None
    """The least and the greatest share of earlier days that may lie below the value."""
    error: str = ""


def signed(text: str) -> str:
    return text.replace("-", "\N{MINUS SIGN}")
