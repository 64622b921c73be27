"""Live sources of chains, by name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LiveSource:
    """A source without history has the latest session only."""

    has_history: bool


SOURCES = {
    "cboe": LiveSource(False),
    "yahoo": LiveSource(False),
    "deribit": LiveSource(False),
    "montreal": LiveSource(True),
}
