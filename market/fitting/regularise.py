"""The regularised solve of each model, and the record of its result."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from datetime import timedelta

from ...config.calendars import sessions
from ...config.recorded import Recorded
from ...engine import Fit, risk
from ...engine.calibration.bands import MEASURES, is_extrapolated, widened
from ...engine.calibration.fitter import Fitter
from ...engine.calibration.options import Options
from ...engine.calibration.regularisation import Regularised, Yesterday, regularise
from ...engine.calibration.thin.procedure import regularise_thin
from ...engine.clock import on_clock
from ...engine.model import Model
from ...engine.numerics.arrays import Floats
from ..state import MarketState
from .clocks import gap_records, stored_model
from .options import options_for
from .records import BandsRecord, FitRecord, ParameterRecord, RiskRecord, Starts, StoredFit
from .search import Found, charged, failed

_WIDEST_SHARE = 0.25  # with a wider band on the jump share, the quotes do not tell it
_NOT_CONVERGED = "the optimiser stopped before it converged; no later day starts from this fit"


def regularise_models(
    market: MarketState, searches: Iterable[Found], settings: Recorded, starts: Starts
) -> tuple[FitRecord, ...]:
    """Solve each model again from its best fit, with a penalty on the distance from its start."""
    records = []
    shorter: dict[type[Model], list[Fit]] = {}
    for found in searches:
        record = found.record
        if found.best is not None:
            model, began = type(on_clock(found.best.model, None)), time.perf_counter()
            options = options_for(model, settings.for_model(model.name), settings.instrument)
            fitter = Fitter(model, found.best.surface, options, shorter.setdefault(model, []))
            start = starts.get((record.model, record.expiry))
            try:
                fit, record = _regularised(fitter, found, start, market)
                gaps = gap_records(fit, market, settings.instrument.is_volatility)
            except Exception as error:  # noqa: BLE001
                record = failed(record, error)
            else:
                shorter[model].append(fit)
                record = replace(charged(record, fitter, began), rows=found.rows, gaps=gaps)
        records.append(record)
    return tuple(records)


def _regularised(
    fitter: Fitter, found: Found, start: StoredFit | None, market: MarketState
) -> tuple[Fit, FitRecord]:
    assert found.best is not None
    # The search knew nothing of the fits to earlier expiries, which may constrain this one.
    best = fitter.solve(found.best.model) if fitter.shorter else found.best
    yesterday = start and _yesterday(fitter.model_type, start, market)
    if found.is_thin:
        result = regularise_thin(fitter, best, yesterday)
    elif yesterday:
        result = regularise(fitter, best, yesterday)
    else:
        result = Regularised(best, best, is_regime_switch=False)
    fit = result.fit
    record = replace(
        found.record,
        front_vol=fitter.quotes.front_vol,
        warm_start_date=start.trade_date if start else None,
        next_day_iv_rmse=result.next_day_iv_rmse,
        is_regime_switch=result.is_regime_switch,
    )
    if found.bands is not None:
        crash = market.surface.measures.crash_probability if market.surface else math.nan
        record = _with_risk(record, fit, found.bands, crash)
    return fit, replace(
        record,
        status="converged" if fit.converged else "not_converged",
        reason=fit.model.caution() if fit.converged else _NOT_CONVERGED,
        iv_rmse=fit.iv_rmse,
        best_iv_rmse=result.best.iv_rmse,
        price_rmse=fit.price_rmse,
        within_spread=fit.within_spread,
        parameters=tuple(_parameters(fit, fitter.options)),
        model_iv=fit.vols,
        model_price=fit.prices,
    )


def _yesterday(model_type: type[Model], start: StoredFit, market: MarketState) -> Yesterday:
    today = market.chain.trade_date
    since = sessions(market.chain.calendar, start.trade_date + timedelta(days=1), today)
    model = stored_model(model_type, start, today)
    return Yesterday(model, start.front_vol, len(since) or 1, start.held)


def _parameters(fit: Fit, options: Options) -> Iterator[ParameterRecord]:
    values, errors, at_bound, is_held = fit.model.values, fit.std_errors, fit.at_bound, fit.is_held
    for name, spec in fit.model.parameters().items():
        low, high = options.bounds.get(name, spec.bounds)
        yield ParameterRecord(
            name, values[name], errors[name], at_bound[name], low, high, is_held[name]
        )


def _with_risk(record: FitRecord, fit: Fit, bands: Floats, market_crash: float) -> FitRecord:
    measures, ends = risk(fit.model), {}
    for name, band in zip(MEASURES, widened(bands, measures, market_crash).T.tolist(), strict=True):
        ends[f"{name}_low"], ends[f"{name}_high"] = band
    return replace(
        record,
        risk=RiskRecord(**asdict(measures)),
        bands=BandsRecord(**ends, is_extrapolated=is_extrapolated(fit.surface.maturities)),
        is_identified=not ends["jump_share_high"] - ends["jump_share_low"] > _WIDEST_SHARE,
    )
