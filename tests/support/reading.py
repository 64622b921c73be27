"""Short ways to read a source in a test."""

from pathlib import Path

from jumpcal.config.settings import load_settings
from jumpcal.feeds.source import open_source
from support.snapshots import Quote


def read_all(source, symbol=None, *assignments, **days):
    """Every chain of `source`. `assignments` are as after `--set`."""
    with open_source(str(source), symbol, load_settings(None, assignments), **days) as opened:
        return [opened.chain(day) for day in opened.days]


def read(source, symbol=None, *assignments, **days):
    """The only chain of `source`."""
    (chain,) = read_all(source, symbol, *assignments, **days)
    return chain


def saved(content, name="chain.csv"):
    """The path of a new file in the test's working folder."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def quotes_of(chain):
    """The readable rows, to compare with a snapshot's."""
    rows = chain.quotes[chain.quotes["problem"] == ""].itertuples()
    return {Quote(row.expiry.date(), row.strike, row.is_call, row.bid, row.ask) for row in rows}
