"""Time and peak memory of reading one large file of simulated quotes.

    python -m jumpcal.benchmarks.reading [GIGABYTES]

The file has the DeltaNeutral layout and 14,000 rows a day. It is written to the temporary
folder, read in a fresh process, and removed.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from ..config.calendars import sessions
from ..config.settings import load_settings
from ..feeds.source import open_source

HEADER = (
    "underlying,underlying_last,exchange,optionroot,type,expiration,quotedate,strike,last,net,"
    "bid,ask,volume,openinterest,impliedvol,delta,gamma\n"
)
EXPIRIES, STRIKES = 35, 200


def write(path: Path, size: float) -> None:
    """Append days until the file has `size` bytes."""
    smile = _smile()
    with path.open("w") as file:
        file.write(HEADER)
        for day in sessions("XNYS", date(2005, 1, 1), date(2050, 1, 1)):
            for week in range(1, EXPIRIES + 1):
                expiry = day + timedelta(weeks=week)
                dated = smile.replace("<code>", f"{expiry:%y%m%d}")
                file.write(dated.replace("<dates>", f"{expiry:%m/%d/%Y},{day:%m/%d/%Y}"))
            if file.tell() >= size:
                return


def _smile() -> str:
    random, rows = np.random.default_rng(0), []
    for strike in range(2500, 2500 + 5 * STRIKES, 5):
        for side, sign in (("call", 1), ("put", -1)):
            bid = max(sign * (3000 - strike), 0) + 50 * random.random()
            greeks = ",".join(f"{value:.4f}" for value in random.random(3))
            rows.append(
                f"SPX,3000.25,CBOE,SPXW<code>{side[0].upper()}{strike * 1000:08},{side},<dates>,"
                f"{strike}.0,{bid:.2f},0.0,{bid:.2f},{bid + 0.4:.2f},12,3456,{greeks}\n"
            )
    return "".join(rows)


def measure(path: Path) -> str:
    """Read every day of the file."""
    start = time.process_time()
    with open_source(str(path), "SPX", load_settings()) as source:
        rows, days = sum(len(source.chain(day).quotes) for day in source.days), len(source.days)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return (
        f"{path.stat().st_size / 1e9:.2f} GB, {days:,} days, {rows:,} rows: {seconds:.0f} s of "
        f"processor time, {1000 * seconds / days:.0f} ms a day, peak memory {peak / 1e6:.0f} MB"
    )


def main() -> None:
    """Write, measure and print."""
    gigabytes = float(sys.argv[1]) if sys.argv[1:] else 0.5
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.csv")
        write(path, gigabytes * 1e9)
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            print(pool.submit(measure, path).result())


if __name__ == "__main__":
    main()
