"""A snapshot, written as each vendor writes its files."""

import csv
import io
import json
from datetime import UTC, datetime, time

from jumpcal.config.calendars import session_close
from support import replies


def text_of(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def _table(header, items, cells, *titles):
    return "".join(f"{line}\n" for line in (*titles, header)) + text_of(map(cells, items))


def _close(s):
    return session_close("XNYS", s.day)


def _millis(s):
    return int(_close(s).timestamp()) * 1000


def _us(day):
    return f"{day:%m/%d/%Y}"


def plain_rows(s):
    """The project's own layout, as typed values."""
    header = ["trade_date", "symbol", "expiry", "strike", "type", "bid", "ask", "spot"]
    rows = ([s.day, s.symbol, q.expiry, q.strike, q.letter, q.bid, q.ask, s.spot] for q in s.quotes)
    return [header, *rows]


def plain(s):
    return text_of(plain_rows(s))


def deltaneutral(s):
    def cells(q):
        terms = [q.osi(s.root), q.word, _us(q.expiry), _us(s.day), q.strike]
        return [s.root, s.spot, "W", *terms, q.bid, q.ask]

    header = "underlying,underlying_last, exchange,optionroot,type,expiration,quotedate,strike"
    return _table(f"\ufeff{header},bid,ask", s.quotes, cells)


def deltaneutral_camel(s):
    header = "UnderlyingSymbol,UnderlyingPrice,Exchange,OptionSymbol,Type,Expiration,DataDate"
    return f"{header},Strike,Bid,Ask\n" + deltaneutral(s).partition("\n")[2]


def _cboe_table(s, spell, *titles):
    def cells(pair):
        call, put = ([q.osi(s.root), 0, 0, q.bid, q.ask, 0, 0.2] for q in pair)
        return [spell(pair[0].expiry), *call, pair[0].strike, *put]

    side = "Last Sale,Net,Bid,Ask,Vol,IV"
    return _table(f"Expiration Date,Calls,{side},Strike,Puts,{side}", s.pairs, cells, *titles)


def cboe_table_2020(s):
    titles = f"^{s.symbol} (Simulated),{s.spot},-1.5", f"{s.day:%b %d %Y} @ 18:24 ET,Bid,1,Ask,2"
    return _cboe_table(s, _us, *titles)


def cboe_table_2023(s):
    stamp = f'"Date: {s.day:%B %d, %Y} at 6:31 PM EST",Bid: 1,Ask: 2'
    return _cboe_table(s, "{:%a %b %d %Y}".format, "", f"Simulated,Last: {s.spot},Change: 1", stamp)


def cboe_table_2011(s):
    def side(q):
        month = chr(ord("A") + q.expiry.month - 1 + 12 * (not q.is_call))
        name = f"{q.expiry:%y %b} {q.strike:.2f} ({s.root}{q.expiry:%y%d}{month}{q.strike:g}-E)"
        return [name, 0, 0, q.bid, q.ask]

    header = "Calls,Last Sale,Net,Bid,Ask,Puts,Last Sale,Net,Bid,Ask,"
    titles = f"{s.symbol} (SIMULATED),{s.spot},+1.5,", f"{s.day:%b %d %Y} @ 18:03 ET,"
    return _table(header, s.pairs, lambda pair: [*side(pair[0]), *side(pair[1]), ""], *titles)


def datashop(s):
    def cells(q):
        terms = [s.root, q.expiry, q.strike, q.letter]
        return [s.symbol, s.day, *terms, q.bid, q.ask, s.spot, s.spot, 0, 999]

    header = "underlying_symbol,quote_date,root,expiration,strike,option_type,bid_1545,ask_1545"
    return _table(
        f"{header},underlying_bid_1545,underlying_ask_1545,bid_eod,ask_eod", s.quotes, cells
    )


def optionmetrics(s):
    def cells(q):
        terms = [f"{q.expiry:%Y%m%d}", q.letter, round(q.strike * 1000)]
        return [1, f"{s.day:%Y%m%d}", *terms, q.bid, q.ask, s.symbol, 0, -99.99]

    header = "secid,date,exdate,cp_flag,strike_price,best_bid,best_offer,ticker,am_settlement"
    return _table(f"{header},forward_price", s.quotes, cells)


def ivolatility(s):
    def cells(q):
        terms = [q.osi(f"{s.root:6}"), _us(q.expiry), q.strike, q.letter]
        return [s.symbol, _us(s.day), s.spot, *terms, q.ask, q.bid, q.mid]

    header = "symbol,date,stock_price_close,option_symbol,option_expiration,strike,call/put"
    return _table(f"{header},ask,bid,mean_price", s.quotes, cells)


def optionsdx(s):
    def cells(pair):
        call, put = pair
        times = [f"{_close(s):%Y-%m-%d %H:%M}", s.day, call.expiry, (call.expiry - s.day).days]
        return [*times, s.spot, call.bid, call.ask, call.strike, put.bid, put.ask]

    names = (
        "QUOTE_READTIME QUOTE_DATE EXPIRE_DATE DTE UNDERLYING_LAST C_BID C_ASK STRIKE P_BID P_ASK"
    )
    header = ",".join(f"[{name}]" for name in names.split())
    return _table(header, s.pairs, cells).replace(",", ", ")


def orats(s):
    def cells(pair):
        call, put = pair
        prices = [call.bid, call.ask, put.bid, put.ask]
        return [s.symbol, s.spot, _us(call.expiry), 0.5, call.strike, *prices, 0.2, _us(s.day)]

    header = "ticker,stkPx,expirDate,yte,strike,cBidPx,cAskPx,pBidPx,pAskPx,cBidIv,trade_date"
    return _table(header, s.pairs, cells)


def yfinance(s):
    def cells(q):
        return [0, q.osi(s.root), _close(s).astimezone(UTC), q.strike, q.bid, q.ask, 0.2]

    return _table(",contractSymbol,lastTradeDate,strike,bid,ask,impliedVolatility", s.quotes, cells)


def yahoo(s):
    expiries = sorted({datetime.combine(q.expiry, time(), UTC).timestamp() for q in s.quotes})
    return "\n".join(replies.yahoo(s, _close(s), int(expiry)) for expiry in expiries)


def cboe_json(s):
    return replies.cboe(s, _close(s))


def symbols_alone(s):
    return _table("Date,Symbol,Bid,Ask", s.quotes, lambda q: [s.day, q.osi(s.root), q.bid, q.ask])


def descriptions(s):
    def cells(q):
        return [s.day, f"{s.root} {q.expiry:%b %d %Y} ${q.strike} {q.word.title()}", q.bid, q.ask]

    return _table("Date,Description,Bid,Ask", s.quotes, cells)


def bloomberg(s):
    def cells(q):
        return [s.day, f"{s.root} US {q.expiry:%m/%d/%y} {q.letter}{q.strike} Index", q.bid, q.ask]

    return _table("Date,Ticker,PX_BID,PX_ASK", s.quotes, cells)


def databento(s):
    def cells(q):
        received = f"{_close(s).astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000000000Z"
        return [received, "N", q.bid, q.ask, q.osi(f"{s.root:6}")]

    return _table("ts_recv,side,bid_px_00,ask_px_00,symbol", s.quotes, cells)


def thetadata(s):
    def cells(q):
        terms = [f"{q.expiry:%Y%m%d}", round(q.strike * 1000), q.letter]
        return [s.root, *terms, 57_600_000, q.bid, q.ask, f"{s.day:%Y%m%d}"]

    return _table("root,expiration,strike,right,ms_of_day,bid,ask,date", s.quotes, cells)


def tradier(s):
    """Its `trade_date` is each option's last trade."""
    rows = [
        {"symbol": q.osi(s.root), "type": "option", "bid": q.bid, "ask": q.ask, "strike": q.strike}
        | {"trade_date": _millis(s) - number * 86_400_000, "root_symbol": s.root}
        | {"bid_date": _millis(s), "ask_date": _millis(s), "underlying": s.symbol}
        | {"expiration_date": str(q.expiry), "option_type": q.word}
        for number, q in enumerate(s.quotes)
    ]
    return json.dumps({"options": {"option": rows}})


def polygon(s):
    rows = [
        {"details": {"strike_price": q.strike, "ticker": f"O:{q.osi(s.root)}"}}
        | {"last_quote": {"bid": q.bid, "ask": q.ask, "last_updated": _millis(s) * 10**6}}
        | {"underlying_asset": {"price": s.spot, "ticker": s.symbol}}
        for q in s.quotes
    ]
    return json.dumps({"results": rows, "status": "OK"})


def schwab(s):
    document = {"symbol": s.symbol, "volatility": 29, "underlyingPrice": s.spot}
    for q in s.quotes:
        row = {"putCall": q.word.upper(), "symbol": q.osi(f"{s.root:6}"), "bid": q.bid}
        row |= {"ask": q.ask, "quoteTimeInLong": _millis(s), "strikePrice": q.strike}
        row |= {"expirationDate": f"{q.expiry}T20:00:00.000+00:00", "settlementType": "P"}
        row["optionDeliverablesList"] = [{"symbol": s.symbol, "deliverableUnits": 100}]
        by_expiry = document.setdefault(f"{q.word}ExpDateMap", {})
        by_expiry.setdefault(f"{q.expiry}:5", {})[str(q.strike)] = [row]
    return json.dumps(document)


def alpaca(s):
    time = _close(s).astimezone(UTC).isoformat()
    rows = {q.osi(s.root): {"latestQuote": {"bp": q.bid, "ap": q.ask, "t": time}} for q in s.quotes}
    return json.dumps({"snapshots": rows, "next_page_token": None})


def json_columns(s):
    header, *rows = plain_rows(s)
    columns = dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
    return json.dumps({"s": "ok"} | columns, default=str)


def json_by_expiry(s):
    by_expiry = {}
    for q in s.quotes:
        row = {"strike": q.strike, "bid": q.bid, "ask": q.ask}
        by_expiry.setdefault(str(q.expiry), {}).setdefault(f"{q.word}s", []).append(row)
    return json.dumps({"date": str(s.day), "symbol": s.symbol, "chains": by_expiry})


WRITERS = (
    *(plain, deltaneutral, deltaneutral_camel, cboe_table_2011, cboe_table_2020, cboe_table_2023),
    *(cboe_json, datashop, optionmetrics, ivolatility, optionsdx, orats, yfinance, yahoo),
    *(symbols_alone, descriptions, bloomberg, databento, thetadata, tradier, polygon, schwab),
    *(alpaca, json_columns, json_by_expiry),
)
