"""A snapshot, or a flat curve, in the shape in which each live source sends it."""

import csv
import io
import json
from datetime import UTC, datetime, time, timedelta

from jumpcal.config.instruments import KNOWN
from support.snapshots import RATE

PERCENT = f"{100 * RATE:.2f}"
MONTREAL_HEADER = (
    "Date,Symbol,Class Symbol,Root Symbol,Underlying Symbol,Strike Price,Expiry Date,Call/Put,"
    "Ins. Type,Bid Price,Ask Price,Last Price,Volume,Settlement Price,Implied Volatility"
)


def _marked(symbol, mark):
    return mark + symbol if symbol in KNOWN and KNOWN[symbol].is_index else symbol


def _midnight(day):
    return int(datetime.combine(day, time(), UTC).timestamp())


def cboe(snapshot, moment):
    """`moment` is the exchange's time of the underlying's last trade."""
    traded = f"{moment:%Y-%m-%dT%H:%M:%S}"
    options = [
        {"option": quote.osi(snapshot.root), "bid": quote.bid, "bid_size": 5.0, "ask": quote.ask}
        | {"ask_size": 5.0, "iv": 0.2, "open_interest": 10.0, "volume": 1.0, "theo": quote.mid}
        | {"last_trade_price": quote.mid, "last_trade_time": traded, "tick": "up"}
        for quote in snapshot.quotes
    ]
    name = _marked(snapshot.symbol, "^")
    data = {"options": options, "symbol": name, "current_price": snapshot.spot, "bid": 1.0}
    data |= {"security_type": "index" if name[0] == "^" else "stock", "last_trade_time": traded}
    written = f"{moment.astimezone(UTC) + timedelta(minutes=15):%Y-%m-%d %H:%M:%S}"
    return json.dumps({"timestamp": written, "data": data, "symbol": _marked(snapshot.symbol, "_")})


def yahoo(snapshot, moment, expiry_epoch=None):
    """One expiry: the one asked for, or the first."""
    epochs = sorted({_midnight(quote.expiry) for quote in snapshot.quotes})
    epoch, seconds = expiry_epoch or epochs[0], int(moment.timestamp())
    sides = {
        f"{word}s": [
            {"contractSymbol": quote.osi(snapshot.root), "strike": quote.strike, "currency": "USD"}
            | {"lastPrice": quote.mid, "volume": 1, "bid": quote.bid, "ask": quote.ask}
            | {"contractSize": "REGULAR", "expiration": epoch, "lastTradeDate": seconds}
            | {"impliedVolatility": 0.2, "inTheMoney": False}
            for quote in snapshot.quotes
            if quote.word == word and _midnight(quote.expiry) == epoch
        ]
        for word in ("call", "put")
    }
    name = _marked(snapshot.symbol, "^")
    quote = {"symbol": name, "regularMarketPrice": snapshot.spot, "regularMarketTime": seconds}
    quote["corporateActions"] = [{"header": "Dividend", "meta": {"eventType": "DIVIDEND"}}]
    result = {"underlyingSymbol": name, "expirationDates": epochs, "quote": quote}
    result["options"] = [{"expirationDate": epoch, "hasMiniOptions": False} | sides]
    return json.dumps({"optionChain": {"result": [result], "error": None}})


def deribit(snapshot, moment):
    """Undiscounted prices, in coin."""
    rows = []
    for quote in snapshot.quotes:
        future = f"{snapshot.symbol}-{quote.expiry.day}{quote.expiry:%b%y}".upper()
        rows.append(
            {"instrument_name": f"{future}-{quote.strike:.0f}-{quote.letter}", "last": None}
            | {"bid_price": quote.bid / snapshot.spot or None, "interest_rate": 0.0}
            | {"ask_price": quote.ask / snapshot.spot, "mark_price": quote.mid / snapshot.spot}
            | {"creation_timestamp": int(moment.timestamp() * 1000), "volume": 0.0}
            | {"mark_iv": 20.0, "underlying_price": snapshot.forward(quote.expiry)}
            | {"underlying_index": future, "estimated_delivery_price": snapshot.spot}
        )
    return json.dumps({"jsonrpc": "2.0", "result": rows, "usOut": int(moment.timestamp() * 1e6)})


def montreal(snapshots):
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(MONTREAL_HEADER.split(","))
    for snapshot in snapshots:
        day, name, spot = str(snapshot.day), snapshot.symbol, snapshot.spot
        writer.writerow([day, name, "", "", "", 0, "", 0, 3, spot, spot, spot, 1000, 0, 0])
        for quote in snapshot.quotes:
            contract = f"{name:6}{quote.expiry:%y%m%d}{quote.letter}{quote.strike:.2f}"
            terms = [quote.strike, str(quote.expiry), int(not quote.is_call), 0]
            prices = [quote.bid, quote.ask, quote.mid, 0, quote.mid, 20]
            writer.writerow([day, contract, name, name, name, *terms, *prices])
    return text.getvalue()


def treasury(days):
    """A year that has no days yet is an empty reply."""
    tenors = ["1 Mo", "1.5 Month", "2 Mo", "3 Mo", "6 Mo", "1 Yr", "2 Yr", "5 Yr", "10 Yr"]
    rows = [f"{day:%m/%d/%Y}" + f",{PERCENT}" * len(tenors) for day in reversed(days)]
    return "\n".join(["Date," + ",".join(f'"{tenor}"' for tenor in tenors), *rows]) if rows else ""


def fred(series, days):
    return f"observation_date,{series}\n" + "".join(f"{day},{PERCENT}\n" for day in days)


def boc(series, days):
    details = {name: {"label": name, "dimension": {"key": "d", "name": "Date"}} for name in series}
    rows = [{"d": str(day)} | {name: {"v": PERCENT} for name in series} for day in days]
    return json.dumps({"terms": {"url": "terms"}, "seriesDetail": details, "observations": rows})
