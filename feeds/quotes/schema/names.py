"""The ordinary names of each field, best first, without case, spaces or punctuation.

Those in other languages are in `cells/languages.toml`. A name that several fields share, such as
`symbol` or `maturity`, goes to the first whose content fits. A name that starts with `parent` is a
value of the object around a JSON record.
"""

import re
from functools import lru_cache

from ...cells.languages import words
from ...cells.text import simplify

_NAMES = {
    "contract": """contract contractsymbol optionsymbol optionroot option osi osisymbol occsymbol
        occ opra oprasymbol optionticker instrumentname contractname contractid contractcode
        optioncode optionid symbol ticker instrument name security code id description
        localsymbol key""",
    "underlying": """underlyingsymbol underlyingticker underlying ticker symbol actsymbol
        stocksymbol undsymbol underlier underlyingasset underlyingname stock asset product ric
        parentunderlyingsymbol
        parentsymbol parentticker parentunderlying secid parentlist name security
        instrument company""",
    "root": "root optionroot rootsymbol tradingclass optionclass",
    "trade_date": """tradedate quotedate sessiondate datadate valuationdate pricingdate pricedate
        businessdate tradingdate tradingday tradeday asofdate observationdate obsdate eoddate
        cobdate snapshotdate snapdate date tdate cdate session day dt
        parenttradedate parentquotedate parentdate""",
    "time": """quotedatetime quotetime quotereadtime quotetimestamp snapshottime snapshot datetime
        timestamp asof time quoteunixtime downloadtime downloadedat downloaddate fetchedat
        fetchtime fetchdate retrievedat scrapedat capturedat collectedat created createdat
        updated updatedat lastupdated tsrecv tsevent parentasof parenttimestamp""",
    "traded_at": """lasttradetime lasttradedate lasttradedatetime lastdate lasttradedateedt
        lastdaytraded""",
    "expiry": """expiry expiration expirydate expirationdate exdate expdate expiredate expirdate
        optionexpiration optionexpiry expirydt maturitydate maturity exp expires expire
        exercisedate expirationtimestamp expirytime expirationtime lasttradingday expireunix
        lasttradedateorcontractmonth ltd contractmonth deliverymonth expirationmonth
        exeenddate parentexpirationdate parentexpiration parentexpiry""",
    "years": """years yearstoexpiry yearstoexpiration yearstomaturity texp yte yearfraction
        maturityyears tenoryears ttmyears tyears expiryyears timetoexpiryyears
        timetomaturityyears""",
    "days": """days dte daystoexpiry daystoexpiration daystomaturity daystoexp dtm maturitydays
        tenordays ttmdays tdays expirydays timetoexpirydays timetomaturitydays""",
    "months": "months monthstoexpiry monthstomaturity maturitymonths tenormonths expirymonths",
    "tenor": """tenor term maturity ttm tte tau t timetomaturity timetoexpiry timetoexpiration
        expiry expiration period""",
    "strike": """strike strikeprice strikes strikepx strikepr exerciseprice optionstrike k strk
        exeprice implstrike""",
    "moneyness": """moneyness spotmoneyness relativestrike strikepct strikepercent moneynesspct
        mny ks kf forwardmoneyness fwdmoneyness logmoneyness logstrike logm lnkf logkf lnks logks
        logforwardmoneyness logfwdmoneyness logspotmoneyness""",
    "side": """type optiontype callput putcall cpflag cp pc right side optionright opttype
        optiontyp contracttype callorput putorcall putcallindicator callputflag putcallflag
        iscall isput flag kind optionkind optionside exemode instrumenttype class option
        parentlist""",
    "style": """style exercisestyle exercise exercisetype optionstyle isamerican
        parentsecuritytype""",
    "settles": "amsettlement amsetflag settlementtime settlementtype expirationtype",
    "bid": """bid bidprice bestbid bidpx pxbid bideod closebid closingbid bidclose bestbidprice
        optionbid pricebid bidpx00 lastbid lbid""",
    "ask": """ask askprice offer bestoffer bestask offerprice askpx pxask askeod closeask
        closingask askclose bestaskprice optionask priceask askpx00 lastask lask""",
    "mark": """settlementprice settleprice settle settlement settlepr dailysettlementprice mid
        midprice midpoint mark markprice meanprice price optionprice premium marketprice
        optionpremium finalsettlement finalprice finalp""",
    "last": """last lastprice lastsale lasttradeprice lasttrade lasttradedprice ltp pxlast close
        closeprice closingprice""",
    "vol": """impliedvol impliedvolatility iv impvol implvol implvolatility impvolatility ivol
        midiv ivmid midvol markiv marketiv marketvol blackvol volatility sigma vol ivpct volpct
        impliedvolpct""",
    "bid_vol": "bidvol bidiv ivbid volbid bidimpliedvol bidimpliedvolatility impliedvolbid",
    "ask_vol": "askvol askiv ivask volask askimpliedvol askimpliedvolatility impliedvolask",
    "volume": "volume tradevolume totalvolume tradedvolume volu contracts",
    "spot": """spot spotprice spotpx underlyingprice underlyinglast underlyingclose
        underlyinglastprice underlyingcloseprice underlyingspot underlyingvalue underlyingpx
        underlyinglevel underlyingmid stockprice stockpriceclose adjustedclose
        adjustedstockcloseprice stkpx undprice undpx indexlevel indexprice indexvalue indexclose
        activeunderlyingprice refprice referenceprice spotref s s0 underlying
        parentspot parentspotprice currentprice currentstockprice shareprice assetprice
        parentunderlyingprice parentcurrentprice parentquoteregularmarketprice""",
    "spot_bid": "underlyingbid underlyingbideod",
    "spot_ask": "underlyingask underlyingaskeod",
    "forward": "forward forwardprice fwd fwdprice impliedforward futureprice futuresprice f",
    "rate": """rate zerorate riskfreerate riskfree interestrate irate domesticrate rdom rd rf r
        ratepct""",
    "dividend_yield": "dividendyield divyield dividendyieldpct divyieldpct q foreignrate rfor",
    "discount": "discountfactor discount df",
    "is_undiscounted": "isundiscounted",
    "is_adjusted": "ssflag nonstandard isnonstandard isadjusted",
    "contract_size": "contractsize sharespercontract multiplier detailssharespercontract",
    "stated_delta": "delta",
    "next_page": "parentnexturl parentnextpagetoken parentnextpage parentnextcursor parentnext",
    "trading_hours": "",
    "problem": "",
}
_FOREIGN = words("titles")
NAMES = {
    field: (*map(simplify, names.split()), *_FOREIGN.get(field, ()))
    for field, names in _NAMES.items()
}
NAMES["other_price"] = NAMES["mark"] + NAMES["last"]

PRICES = ("bid", "ask", "mark", "last")
VOLS = ("vol", "bid_vol", "ask_vol")
VALUES = PRICES + VOLS
TERMS = ("expiry", "years", "days", "months", "tenor")
CONTRACT_KEY = ("contract", "root", *TERMS, "strike", "moneyness", "side")
SIDED = ("contract", *VALUES, "volume", "traded_at", "other_price", "stated_delta")
"""The fields that a row with both a call and a put has twice."""

_SIDE_WORDS = {
    "call": "c call calls ce ca calloption europeancall americancall",
    "put": "p put puts pe pa putoption europeanput americanput",
}
_FOREIGN_SIDES = {word: side for side, own in words("sides").items() for word in own}
SIDE_CODES = {word: side for side, own in _SIDE_WORDS.items() for word in own.split()}
SIDE_CODES |= _FOREIGN_SIDES

_SIDE_MARKS = ("calls", "call", "ce", "c", "puts", "put", "pe", "p")
_SIDE_MARKS += tuple(word for word in _FOREIGN_SIDES if not word.isascii())
_KNOWN = {name for names in NAMES.values() for name in names}
_SIDED_NAMES = {name for field in SIDED for name in NAMES[field]}
_SPLIT = {
    name: (SIDE_CODES[mark], rest)
    for mark in reversed(_SIDE_MARKS)  # the earlier mark prevails, and a prefix over a suffix
    for form in ("{1}{0}", "{0}{1}")
    for rest in _SIDED_NAMES | {""}
    if (name := form.format(mark, rest)) not in _KNOWN and (rest or len(mark) > 2)
}


@lru_cache(maxsize=4096)
def name_of(title: str) -> str:
    """A column's title, simplified, less a unit in brackets and the `.1` or `_y` of a repeat."""
    whole = simplify(title)
    bare = simplify(re.sub(r"[._]\d$|\.{3}\d+$|[._][xy]$|(?<=\S)\s*[(\[].*[)\]]$", "", title))
    is_plainer = whole not in _KNOWN and (bare in _KNOWN or split_side(bare))
    return bare if is_plainer and not split_side(whole) else whole


def split_side(name: str) -> tuple[str, str] | None:
    """`callbid` and `bidc` as `("call", "bid")`. A bare `calls` has an empty second part."""
    return _SPLIT.get(name)


def is_known(name: str) -> bool:
    """Whether a simplified title is an ordinary name, of one side or of neither."""
    return name in _KNOWN or split_side(name) is not None


def field_named(name: str) -> str | None:
    """The field that a user means by `name`: `bid`, `call_bid`, or an ordinary name for one."""
    if name in NAMES:
        return name
    if simplify(name) == "symbol":
        return "underlying"
    side, rest = split_side(simplify(name)) or ("", simplify(name))
    field = next((field for field, names in NAMES.items() if (rest or "price") in names), None)
    return f"{side}_{field}" if side and field else field
