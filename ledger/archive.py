"""A day's input as it is kept: one Parquet file, with all but the quotes in its metadata.

This is a stored format. A change to it must go on reading every earlier `_VERSION`.
"""

import json
from dataclasses import asdict, fields
from datetime import date, datetime

import pyarrow as pa
import pyarrow.parquet as pq

from ..config.errors import JumpcalError
from ..feeds.chain import QUOTE_COLUMNS, Chain
from ..feeds.rates.yields import Yield, Yields

_VERSION = 3  # 1 has no dividends, and 2 no quoted_at
_KEY = b"jumpcal"
_DATES = ("trade_date", "latest_trade")


def pack(chain: Chain, yields: Yields | None) -> bytes:
    """The bytes to keep."""
    table = pa.Table.from_pandas(chain.quotes, preserve_index=False, nthreads=1)
    facts = {f.name: getattr(chain, f.name) for f in fields(chain) if f.name != "quotes"}
    parts = {"version": _VERSION, "chain": facts, "yields": yields and asdict(yields)}
    header = json.dumps(parts, sort_keys=True, default=str).encode()
    sink = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata({_KEY: header}), sink, compression="zstd")
    return sink.getvalue().to_pybytes()


def unpack(content: bytes) -> tuple[Chain, Yields | None]:
    """The inverse of `pack`."""
    table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    header = json.loads(table.schema.metadata[_KEY])
    if header["version"] > _VERSION:
        raise JumpcalError(
            f"This day's input was kept by a newer jumpcal, in format {header['version']}. "
            "Upgrade jumpcal."
        )
    quotes = table.to_pandas(use_threads=False)
    facts, rates = header["chain"], header["yields"]
    facts["notes"] = tuple(facts["notes"])
    facts |= {name: date.fromisoformat(facts[name]) for name in _DATES if facts[name]}
    if moment := facts.get("quoted_at"):
        facts["quoted_at"] = datetime.fromisoformat(moment)
    paid = facts.get("dividends", ())
    facts["dividends"] = tuple((date.fromisoformat(day), amount) for day, amount in paid)
    chain = Chain(quotes=quotes.astype({name: QUOTE_COLUMNS[name] for name in quotes}), **facts)
    if rates is None:
        return chain, None
    quoted = tuple(Yield(**entry) for entry in rates["quotes"])
    return chain, Yields(date.fromisoformat(rates["quote_date"]), quoted, rates["source"])
