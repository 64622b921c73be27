"""Which of a source's tables hold the symbol that is asked for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...config.errors import InputError
from ...config.instruments import KNOWN, underlying_of
from .request import Request
from .scan import Scan

_SHOWN = 12


@dataclass(frozen=True)
class Choice:
    """The tables to read, the symbol to store them under, and what that assumes."""

    scans: list[Scan]
    symbol: str
    note: str = ""


def choose(scans: Sequence[Scan], source: str, request: Request) -> Choice:
    """The tables that name the symbol, or none. A source's only underlying may go by another name.

    Where rows name no underlying, the file's name may.
    """
    wanted = request.underlying
    held = {scan: scan.underlyings or named_in(scan.file.names, wanted) for scan in scans}
    everything = set().union(*held.values())
    if wanted in everything or not everything:
        is_sorted_by_name = any(wanted in held[scan] and not scan.underlyings for scan in scans)
        own = [s for s in scans if wanted in held[s] or not (held[s] or is_sorted_by_name)]
        return Choice(own, request.symbol or "UNNAMED")

    listed = ", ".join(sorted(everything)[:_SHOWN]) + (", ..." if len(everything) > _SHOWN else "")
    if not request.symbol and len(everything) > 1:
        raise InputError(f"{source} holds several underlyings: {listed}. Name one with --symbol.")
    if not request.symbol:
        return Choice(list(scans), listed)
    if len(everything) > 1:
        raise InputError(f"{source} has no {request.symbol}. It holds {listed}.")
    is_in_rows = any(scan.underlyings for scan in scans)
    if wanted in KNOWN or (listed in KNOWN and is_in_rows and listed not in request.symbol):
        raise InputError(
            f"{source} holds {listed}, not {request.symbol}. Ask for {listed}, or store it under "
            f"the other name with --set instruments.{request.symbol}.underlying={listed}."
        )
    for scan in scans:
        scan.underlyings = everything
    note = f"The quotes of {listed} are stored under the name {request.symbol}."
    return Choice(list(scans), request.symbol, note)


def named_in(names: Iterable[str], wanted: str) -> set[str]:
    """The wanted underlying or a known one, if a file's name has it as a word."""
    words = {
        underlying_of(word)
        for name in names
        for word in re.findall(r"[^\W_]+", name) + re.findall(r"[^\W\d_]+", name)
    }
    return {wanted} if wanted in words else words & KNOWN.keys()
