"""Rate files: wide, with a column for each tenor, long, with a row for each, or of one rate."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa

from ...config.errors import InputError
from ...config.reading import Convention, DateOrder, Reading, Unit
from ..cells.dates import date_order, read_day, readings
from ..cells.file_names import named_day
from ..cells.languages import words
from ..cells.numbers import Numbers, read_numbers
from ..cells.tenors import tenor_years
from ..cells.text import convert, distinct, matches, shown, simplify, unmerged
from ..cells.units import as_decimal, names_percent, rate_unit
from ..quotes.schema.columns import is_header as is_quote_header
from ..quotes.schema.names import NAMES
from ..quotes.schema.wording import names_of
from ..tables.files import File
from ..tables.frames import Frame
from ..tables.reader import read_tables
from ..tables.table import Table
from ..tables.whole import whole_columns
from .benchmarks import OVERNIGHT, benchmark_convention
from .columns import Series, series_of
from .units import doubt_of_decimals
from .yields import Yield

_FOREIGN = {field: " ".join(own) for field, own in words("titles").items()}
_DATES = "date observationdate d tradedate quotedate newdate recorddate asofdate timeperiod"
_DATES += f" effectivedate {_FOREIGN['trade_date']}"
_PER_YEAR = {
    name: count
    for unit, count in (("years", 1), ("days", 365), ("months", 12))
    for name in NAMES[unit]
}
_TERMS = " ".join([*_PER_YEAR, "tenor maturity maturitydate term t ttm expiry expiration"])
_TERMS += f" {_FOREIGN['tenor']}"
_RATES = "zerorate zero spotrate rate ratepct ratepercent paryield yield yieldpct"
_RATES += f" riskfreerate riskfree interestrate rf r {_FOREIGN['rate']}"
_DISCOUNTS = " ".join(NAMES["discount"])
_FIGURES = f"{_RATES} {_DISCOUNTS} value"
FLAT_YEARS, _ONE_NIGHT = 0.25, 1 / 365
PLAUSIBLE = (-0.2, 1.0)
_HIGHEST_DECIMAL = 0.2
_SAME_RATE = 0.0025
_LONGEST_YEARS, _NO_TENOR_YEARS = 50, 1e9


@dataclass(frozen=True)
class Quote:
    """A rate of one day. Of two with the same tenor, the one of lower `rank` counts."""

    day: date | None
    rank: int
    quote: Yield
    source: str


def read_rate_file(
    file: File | Frame, settings: Reading, start: date, end: date
) -> Iterator[Quote]:
    """The quotes from `start` to `end`, and those of a curve that has no date."""
    for table in read_tables(file, _is_header, settings):
        if not _is_header(table.header):
            raise InputError(
                "it has no columns of rates. Title them by tenor (Date, 1 Mo, 3 Mo, 1 Yr), "
                "as date, years, rate, or as date, rate. "
                f"The columns are: {', '.join(table.header[:20])}."
            )
        is_long = _term_column(table) is not None  # no note would tell of a tenor that is lost
        indexes = range(len(table.header))
        columns = whole_columns(table, indexes, settings.limits, needs_every_row=is_long)
        is_wide = any(map(series_of, table.header))
        order = _date_order(table, columns, settings)
        days = _days(table, columns, file, order)
        is_wanted = np.isnat(days) | ((days >= np.datetime64(start)) & (days <= np.datetime64(end)))
        if _find(table.header, _DATES) is not None:
            is_wanted &= ~np.isnat(days)
        benchmark = _benchmark(table, columns, file)
        sheet = _Sheet(table, columns, days, order, is_wanted, benchmark, settings)
        read = _long if is_long else _wide if is_wide else _flat
        series_found = read(sheet)
        if not any(_are_quotes(years, rates).any() for *_, years, rates in series_found):
            raise InputError("it has no rates, or none with a readable tenor.")
        seen: dict[tuple[object, ...], float] = {}
        for rank, series, years, rates in series_found:
            convention: Convention = settings.rate_convention or series.convention or "zero"
            for row in np.flatnonzero(is_wanted & _are_quotes(years, rates)):
                quote = Yield(float(years[row]), _plausible(float(rates[row])), convention)
                day = days[row].item()
                first = seen.setdefault((day, rank, convention, quote.years), quote.rate)
                _check_one_curve(first, quote, day)
                yield Quote(day, rank, quote, series.source)


def _check_one_curve(first: float, quote: Yield, day: date | None) -> None:
    """Of several currencies' curves, the first would be taken whichever it is."""
    if abs(quote.rate - first) > _SAME_RATE:
        raise InputError(
            f"it has both {first:.2%} and {quote.rate:.2%} at {quote.years:.3g} years"
            f"{f' on {day}' if day else ''}. Keep one curve, in the options' currency."
        )


def _are_quotes(years: np.ndarray, rates: np.ndarray) -> np.ndarray:
    return np.isfinite(rates) & (years > 0) & (years < _NO_TENOR_YEARS)


def is_rate_file(file: File, settings: Reading) -> bool:
    """Whether the file's first header is one of rates, and not also one of quotes."""

    def is_either(titles: Sequence[str]) -> bool:
        return is_quote_header(titles, settings) or _is_header(titles)

    with suppress(InputError), closing(read_tables(file, is_either, settings)) as tables:
        table = next(tables)
        header = table.header
        has_strikes = _find(header, " ".join(NAMES["strike"] + NAMES["moneyness"])) is not None
        if has_strikes or not _is_header(header):
            return False
        return not is_quote_header(header, settings) or _has_untitled_dates(table)
    return False


def _has_untitled_dates(table: Table) -> bool:
    """Beside tenors, a first column with no title holds the days of rates or a grid's strikes."""
    piece = None if table.header[0] else next(table.pieces, None)
    cells = list(filter(None, piece.columns[0][:5].to_pylist())) if piece else []
    return bool(cells) and all(
        readings(cell) and not cell.replace(".", "", 1).isdigit() for cell in cells
    )


def _benchmark(table: Table, columns: list[pa.Array], file: File | Frame) -> Convention | None:
    """The convention that the first row, those above the header, or a name tells."""
    first = " ".join(cell for column in columns for cell in column[:1].to_pylist())
    for text in (first, table.above, table.sheet, file.names[0]):
        if convention := benchmark_convention(text):
            return convention
    return None


def _is_header(titles: Sequence[str]) -> bool:
    is_long = _find(titles, _TERMS) is not None and _find(titles, _FIGURES) is not None
    tenors = len({found[1].years for found in map(series_of, titles) if found})
    is_dated = _find(titles, _DATES) is not None
    is_flat = _find(titles, f"{_RATES} {OVERNIGHT}") is not None
    return is_long or (is_dated and (tenors > 0 or is_flat)) or tenors > max(len(titles) / 2, 1)


def _find(titles: Sequence[str], names: str) -> int | None:
    for simple in ([simplify(title) for title in titles], names_of(titles)):
        if found := [name for name in names.split() if name in simple]:
            return simple.index(found[0])
    return None


def _term_column(table: Table) -> int | None:
    """The column of the tenors, if the table has a row for each."""
    return None if any(map(series_of, table.header)) else _find(table.header, _TERMS)


def _date_column(table: Table, columns: list[pa.Array]) -> int | None:
    index = _find(table.header, _DATES)
    is_first_free = index is None and _term_column(table) != 0
    return 0 if is_first_free and any(map(readings, columns[0][:5].to_pylist())) else index


def _date_order(table: Table, columns: list[pa.Array], settings: Reading) -> DateOrder | None:
    """The order of day and month in the dates, and in any maturities that are dates."""
    is_treasury = any(
        "treasury" in found[1].source for found in map(series_of, table.header) if found
    )
    usual = "mdy" if is_treasury else None
    indexes = {_date_column(table, columns), _term_column(table)}
    texts = [text for index in indexes if index is not None for text in distinct(columns[index])[0]]
    try:
        return date_order(texts, {}, None if settings.date_order else usual)
    except InputError:
        if not settings.date_order:
            raise
        return settings.date_order


def _days(
    table: Table, columns: list[pa.Array], file: File | Frame, order: DateOrder | None
) -> np.ndarray:
    if (index := _date_column(table, columns)) is None:
        return np.full(len(columns[0]), np.array(named_day(file.names[:1]), "datetime64[D]"))
    cells = columns[index] if _term_column(table) is None else unmerged(columns[index])
    days = convert(cells, lambda text: read_day(text, order), "datetime64[D]")
    if np.isnat(days).all():
        raise InputError(f"column {table.header[index]!r} holds no dates. Write YYYY-MM-DD.")
    return days


_Column = tuple[int, Series, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class _Sheet:
    """A table that is held whole, with each row's day."""

    table: Table
    columns: list[pa.Array]
    days: np.ndarray
    order: DateOrder | None
    is_wanted: np.ndarray
    benchmark: Convention | None
    """The convention of the benchmark that the table as a whole is named for."""
    settings: Reading

    def numbers(self, *indexes: int) -> list[Numbers]:
        cells = {str(index): self.columns[index] for index in indexes}
        read = read_numbers(cells, self.settings.decimal, self.table.delimiter)
        return [read[str(index)] for index in indexes]

    def check(self, index: int, is_unread: np.ndarray, what: str) -> None:
        """Refuse a wanted cell with figures that were not read. Words alone stand for none."""
        cells = self.columns[index].filter(is_unread & self.is_wanted)
        for cell in cells.filter(matches(cells, r".*\d.*"))[:1].to_pylist():
            raise InputError(
                f"{shown(cell)} in column {self.table.header[index]!r} is not {what}. "
                "Mend that cell, or empty it."
            )

    def unit(
        self, columns: list[Numbers], years: list[np.ndarray], titles: str, usual: Unit | None
    ) -> Unit:
        """Rates that would be odd as decimals are per cent if a publisher's, else in doubt."""
        if any(column.has_percent_sign for column in columns):
            return "percent"
        if self.settings.rate_unit or names_percent(titles):
            return self.settings.rate_unit or "percent"
        rates = np.concatenate([column.values for column in columns])
        is_benchmark = self.benchmark or benchmark_convention(titles)
        if is_benchmark and (np.abs(rates) > _HIGHEST_DECIMAL).any():
            return "percent"
        unit = rate_unit(rates, usual)
        days = np.tile(self.days, len(columns))
        if unit == "decimal" and (why := doubt_of_decimals(days, np.concatenate(years), rates)):
            if usual != "percent" and not is_benchmark:
                words = (
                    "its rates may be in per cent: as decimals, {why}. Say which with "
                    "{set:rate_unit=percent} or {set:rate_unit=decimal}."
                )
                raise InputError.of("rate_unit", words, why=why)
            return "percent"
        return unit


def _wide(sheet: _Sheet) -> list[_Column]:
    header = sheet.table.header
    found = {index: named for index, title in enumerate(header) if (named := series_of(title))}
    numbers = sheet.numbers(*found)
    years = [np.full(sheet.days.size, series.years) for _, series in found.values()]
    unit = sheet.unit(numbers, years, " ".join(header), next(iter(found.values()))[1].unit)
    read = []
    for (index, (rank, series)), terms, rates in zip(found.items(), years, numbers, strict=True):
        sheet.check(index, rates.is_unreadable, "a number")
        named = series.convention or benchmark_convention(header[index]) or sheet.benchmark
        series = replace(series, convention=named or "par")
        read.append((rank, series, terms, as_decimal(rates.values, unit)))
    return read


def _long(sheet: _Sheet) -> list[_Column]:
    header = sheet.table.header
    term, rate = (_find(header, names) or 0 for names in (_TERMS, _FIGURES))
    counts, figures = sheet.numbers(term, rate)
    years = convert(sheet.columns[term], tenor_years, float)
    maturities = convert(
        sheet.columns[term], lambda text: read_day(text, sheet.order), "datetime64[D]"
    )
    is_quoted = np.isfinite(figures.values)
    if np.isnat(maturities[is_quoted]).sum() < is_quoted.sum() / 2:
        if np.isnat(sheet.days).all():
            raise InputError("its maturities are dates, so it needs a column with the day: date.")
        years = (maturities - sheet.days) / np.timedelta64(365, "D")
    elif np.isnan(years).all():
        years = counts.values / _per_year(header[term], counts.values)
    sheet.check(term, is_quoted & np.isnan(years), "a tenor like the others")
    sheet.check(rate, np.isfinite(years) & figures.is_unreadable, "a number")
    if _find([header[rate]], _DISCOUNTS) is not None:
        factors = figures.values
        rates = -np.log(np.where(factors > 0, factors, np.nan)) / np.where(years > 0, years, np.nan)
        return [(0, Series(0, "file", "zero"), years, rates)]
    unit, name = sheet.unit([figures], [years], header[rate], "decimal"), simplify(header[rate])
    named = "zero" if "zero" in name or "spot" in name else sheet.benchmark
    convention = named or ("par" if "yield" in name else "zero")
    return [(0, Series(0, "file", convention), years, as_decimal(figures.values, unit))]


def _flat(sheet: _Sheet) -> list[_Column]:
    dated = sheet.days[~np.isnat(sheet.days)]
    if np.unique(dated).size < 0.9 * dated.size:
        raise InputError("it has several rates a day and no tenors. Title their column years.")
    index = _find(sheet.table.header, f"{_RATES} {OVERNIGHT}") or 0
    title, (rates,) = sheet.table.header[index], sheet.numbers(index)
    sheet.check(index, rates.is_unreadable, "a number")
    overnight = benchmark_convention(title)
    years = np.full(sheet.days.size, _ONE_NIGHT if overnight else FLAT_YEARS)
    unit = sheet.unit([rates], [years], title, "percent" if overnight else "decimal")
    series = Series(0, "file", overnight or sheet.benchmark or "zero")
    return [(0, series, years, as_decimal(rates.values, unit))]


def _per_year(title: str, counts: np.ndarray) -> int:
    if known := _PER_YEAR.get(simplify(title)) or _PER_YEAR.get(names_of([title])[0]):
        return known
    if 12 in counts and not (counts % 1 > 0).any():
        raise InputError(f"column {title!r} may count months. Title it years, months or days.")
    return 365 if np.nanmax(counts, initial=0) > _LONGEST_YEARS else 1


def _plausible(rate: float) -> float:
    if not PLAUSIBLE[0] <= rate <= PLAUSIBLE[1]:
        words = (
            "it has a rate of {rate:.0%}. If its figures are per cent, use "
            "{set:rate_unit=percent}; otherwise mend that figure."
        )
        raise InputError.of("rate_unit", words, rate=rate)
    return rate
