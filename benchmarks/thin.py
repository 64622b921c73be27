"""Bates on days with two expiries: the part of `trust` that goes through the flows' own fitting."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import log

import numpy as np
import pandas as pd

from ..config.recorded import Recorded
from ..config.settings import Settings
from ..engine import Bates, Merton
from ..market.fitting.records import FitRecord, Starts
from ..market.fitting.regularise import regularise_models
from ..market.fitting.search import search_models
from ..market.state import MarketState
from .targets import show


def thin_days(title: str, histories: Iterable[list[MarketState]]) -> None:
    """Show the days that have two expiries, and those with more that follow one."""
    days = pd.DataFrame([row for markets in histories for row in _rows(markets)])
    thin, full = days.query("is_thin"), days.query("not is_thin")
    for kind, rows in {
        "two expiries": thin,
        "of those, after a day with more": thin.query("not was_thin"),
        "more, after a day with two": full.query("was_thin"),
    }.items():
        print(f"{title}, {kind}: {len(rows)} days, {rows['is_quiet'].sum()} quiet")
        bates, merton = 100 * np.nanmedian(rows[["next_day", "mertons"]], axis=0)
        show("Merton's median error on the next day, points", merton)
        show("Bates's", bates, most=merton)
        show("flips on quiet days", int(rows["is_flip"].to_numpy().sum()), most=0)
        show("identified, % of days", 100 * rows["is_identified"].to_numpy().mean())
    print(f"{title}: the cost of two expiries, and what is held on % of those days")
    cost, usual = (1e3 * float(np.mean(rows["seconds"].to_numpy())) for rows in (thin, full))
    show("mean ms of a fit to more expiries", usual)
    show("to two", cost, most=usual)
    for name in Bates.parameters():
        show(name, 100 * float(np.mean([name in held for held in thin["held"]])))


def _rows(markets: list[MarketState]) -> Iterator[dict[str, object]]:
    """One for each of Bates's fits but the first."""
    for (was_thin, before, _), (is_thin, fit, merton) in pairwise(_fits(markets)):
        assert fit.risk and before.risk
        rates = [p.value for f in (before, fit) for p in f.parameters if p.parameter == "jump_rate"]
        share = fit.risk.jump_share - before.risk.jump_share
        is_quiet = abs(fit.front_vol - before.front_vol) < 0.01
        yield {
            "was_thin": was_thin,
            "is_thin": is_thin,
            "is_quiet": is_quiet,
            "is_flip": is_quiet and (abs(log(rates[1] / rates[0])) >= log(2) or abs(share) >= 0.15),
            "next_day": fit.next_day_iv_rmse,
            "mertons": merton.next_day_iv_rmse,
            "is_identified": fit.is_identified,
            "seconds": fit.seconds,
            "held": [each.parameter for each in fit.parameters if each.is_held],
        }


def _fits(markets: list[MarketState]) -> Iterator[tuple[bool, FitRecord, FitRecord]]:
    """Whether the day is thin, Bates's fit and Merton's, on each day on which Bates converged."""
    settings = Settings()
    starts: Starts = {}
    for market in markets:
        recorded = Recorded(settings.as_profile(), settings.instrument(market.chain.symbol))
        found = search_models(market.fitted, (Bates, Merton), recorded)
        bates, merton = fits = regularise_models(market, found, recorded, starts)
        for fit in (fit for fit in fits if fit.status == "converged"):
            starts[fit.model, None] = fit.as_start(market.chain.trade_date)
        if bates.status == "converged":
            yield found[0].is_thin, bates, merton
