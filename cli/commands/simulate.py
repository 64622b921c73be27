"""`simulate`: write simulated chains, to try or to test the pipeline on."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import JumpcalError
from ..chains import write_chains
from ..options import date_option


def simulate(
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A .csv file, or a folder for a file a day. Default: standard output.",
        ),
    ] = None,
    days: Annotated[int, typer.Option(min=1, metavar="N", help="How many sessions.")] = 30,
    symbol: Annotated[str, typer.Option(help="The name of the simulated underlying.")] = "SIM",
    start: Annotated[
        date | None, date_option("--from", "The first day. Default: 2024-01-02.")
    ] = None,
    crash_day: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="The crash's session, from 1; 0 for none. Default: halfway."
        ),
    ] = None,
    strikes: Annotated[
        int, typer.Option(min=3, max=5000, metavar="N", help="For each of ten expiries.")
    ] = 40,
    noise: Annotated[
        float,
        typer.Option(
            min=0, max=0.01, metavar="VOL", help="The size of smile-shaped errors, in vol."
        ),
    ] = 0.001,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The same seed gives the same chains.")
    ] = 0,
    truth: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also write each day's true parameters to this CSV file."
        ),
    ] = None,
) -> None:
    """Write simulated Bates chains through a crash, in the plain CSV layout."""
    import pandas as pd

    from ...analysis import simulation

    simulated = simulation.simulate(
        days,
        symbol=symbol,
        start=start or simulation.FIRST_DAY,
        crash_day=crash_day,
        strikes=strikes,
        noise=noise,
        seed=seed,
    )
    try:
        truths = write_chains(simulated, output)
        if truth:
            pd.DataFrame(truths).to_csv(truth, index=False)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise JumpcalError(f"Cannot write the simulated chains: {error}.") from None
    if output:
        print(f"Wrote {days} simulated day{'s' * (days != 1)} of {symbol} to {output}.")
