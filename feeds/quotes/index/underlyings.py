"""Which of a source's tables hold the symbol that is asked for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ....config.errors import InputError
from ....config.instruments import KNOWN, underlying_of
from .query import SourceQuery
from .scan import Scan

UNNAMED = "UNNAMED"

_SHOWN = 12
_TITLED = re.compile(
    r"\b(?i:(?:quotes?|chain|options) for|(?:symbol|ticker) ?:) +[$^]?([A-Z][A-Z\d.]{0,9})\b"
)


@dataclass(frozen=True)
class Choice:
    """The tables to read, the symbol to store them under, and what that assumes."""

    scans: list[Scan]
    symbol: str
    note: str = ""


def choose(scans: Sequence[Scan], source: str, request: SourceQuery) -> Choice:
    """The tables that name the symbol, or none. A source's only underlying may go by another name.

    Where rows name no underlying, the file's name may.
    """
    wanted = request.underlying
    held = {
        scan: scan.underlyings or _named_above(scan) or named_in(scan.names, wanted)
        for scan in scans
    }
    everything = set().union(*held.values())
    if wanted in everything or not everything:
        is_sorted_by_name = any(wanted in held[scan] and not scan.underlyings for scan in scans)
        own = [s for s in scans if wanted in held[s] or not (held[s] or is_sorted_by_name)]
        return Choice(own, request.symbol or UNNAMED)

    listed = ", ".join(sorted(everything)[:_SHOWN]) + (", ..." if len(everything) > _SHOWN else "")
    if not request.symbol and len(everything) > 1:
        raise InputError(f"{source} holds several underlyings: {listed}. Name one with --symbol.")
    if len(everything) > 1:
        raise InputError.of(
            "symbol_absent",
            "{source} has no {symbol}. It holds {listed}. If it is one of those, say which with "
            "{set:instruments.{symbol}.underlying=NAME}.",
            source=source,
            symbol=request.symbol,
            listed=listed,
        )
    is_in_rows = any(scan.underlyings for scan in scans)
    for scan in scans:
        scan.underlyings = everything
    if not request.symbol:
        return Choice(list(scans), listed)
    is_another = listed in KNOWN and is_in_rows and listed not in request.symbol
    if is_another or (wanted in KNOWN and not listed.isdigit()):
        raise InputError.of(
            "other_symbol",
            "{source} holds {listed}, not {symbol}. Ask for {listed}, or store it under the other "
            "name with {set:instruments.{symbol}.underlying={listed}}.",
            source=source,
            listed=listed,
            symbol=request.symbol,
        )
    note = f"The quotes of {listed} are stored under the name {request.symbol}."
    return Choice(list(scans), request.symbol, note)


def _named_above(scan: Scan) -> set[str]:
    return {underlying_of(name) for name in _TITLED.findall(scan.table.above)[:1]}


def named_in(names: Iterable[str], wanted: str) -> set[str]:
    """The wanted underlying or known ones, from the first name that has any as a word."""
    for name in names:
        words = re.findall(r"[^\W_]+", name) + re.findall(r"[^\W\d_]+", name)
        named = set(map(underlying_of, words))
        if found := named & {wanted} or named & KNOWN.keys():
            return found
    return set()
