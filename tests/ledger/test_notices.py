"""The webhook's message. `tests/flows/test_outbox.py` has its delivery."""

import math
from dataclasses import replace
from datetime import date, timedelta

from jumpcal.config.errors import Message
from jumpcal.config.operation import Operation
from jumpcal.ledger.runs.notices import as_json, from_json, message, with_untold
from jumpcal.ledger.runs.outcome import FitBrief, Outcome, ParameterChange
from jumpcal.ledger.runs.summary import Summary
from jumpcal.market.alerts.records import Alert


def body_of(*days, **settings):
    return message(Summary("default", list(days)), Operation(**settings))


def day(status="stored", reason=None, size=0.1):
    moves = (ParameterChange("bates", "jump_rate", 0.1, 0.9, size),)
    return Outcome("SPX", date(2024, 8, 5), status, reason, moves=moves)


def alerted(symbol="SPX", offset=0):
    when = date(2024, 8, 5) + timedelta(offset)
    found = Alert("spot", None, when - timedelta(3), 90.0, -10.0, -8.0, f"{symbol} fell on {when}.")
    return Outcome(symbol, when, "stored", None, alerts=(found,))


def test_an_alert_is_posted_once():
    again = replace(alerted(), alerted_before=frozenset({(None, "spot")}))
    assert body_of(again) is None
    assert body_of(alerted()) == {
        "text": "jumpcal:\nSPX fell on 2024-08-05.",
        "profile": "default",
        "failures": [],
        "moves": [],
        "alerts": [
            {"symbol": "SPX", "trade_date": "2024-08-05", "since": "2024-08-02", "model": None}
            | {"measure": "spot", "value": 90, "change": -10, "score": -8}
            | {"text": "SPX fell on 2024-08-05."}
        ],
    }


def test_a_backfill_posts_one_summary_that_leaves_no_symbol_out():
    days = [alerted("DAX"), *(alerted(offset=n) for n in range(300))]
    body = body_of(*days)
    assert body["text"].splitlines()[1:] == [
        "DAX fell on 2024-08-05.",
        "SPX fell on 2025-05-31.",
        "SPX has 299 more on 300 days from 2024-08-05, in the view alert_history.",
    ]
    assert len(body["alerts"]) == 21 and body["alerts"][-1]["trade_date"] == "2025-05-31"


def test_failures_are_posted_and_large_moves_for_those_who_set_a_size():
    body = body_of(day("rejected", "no quotes"), day(size=2.2), day(), alert_move=1.0)
    assert body["failures"] == ["SPX 2024-08-05 rejected: no quotes"]
    assert [move["after"] for move in body["moves"]] == [0.9]
    assert "jump_rate moved from 0.1 to 0.9" in body["text"]


def test_a_move_of_the_parameters_alone_posts_nothing():
    assert body_of(day(size=2.2)) is None


def test_a_files_name_mentions_nobody_and_links_nowhere():
    reason = "<!channel>.csv & <https://page.example|this> have no bid"
    body = body_of(day("rejected", reason))
    assert "&lt;!channel&gt;.csv &amp; &lt;https://page.example|this&gt;" in body["text"]
    assert body["failures"] == [f"SPX 2024-08-05 rejected: {reason}"]


def test_an_outcome_comes_back_from_the_outbox_as_it_was():
    whole = replace(
        alerted(),
        reason=Message("code", "{name} {flag:rates}", name="caf\udce9.csv"),
        alerted_before=frozenset({("bates", "total_vol"), (None, "spot")}),
        fits=(FitBrief("bates", "failed", "why", math.inf, {"v0": 0.1}),),
        moves=day().moves,
        replaced=(),
    )
    assert from_json(as_json(whole)) == whole


def test_what_an_earlier_run_left_untold_is_told_once_and_only_while_it_holds():
    def told(own, *untold):
        body = message(with_untold(Summary("default", own), untold), Operation())
        return body["text"].splitlines()[1:] if body else []

    kept, bad = replace(day(), is_new=False), day("rejected", "no quotes")
    assert told([kept], (alerted(), True)) == told([alerted()], (alerted(), True))
    assert told([day()], (alerted(), False)) == ["SPX fell on 2024-08-05."]
    assert told([], (bad, True)) == told([replace(bad, is_new=False)], (bad, True)) != []
    assert told([day()], (bad, False)) == []


def test_an_untold_alert_is_told_though_the_days_failed_fit_fails_again():
    first = replace(alerted(), fits=(FitBrief("bates", "failed", "no start", math.nan, {}),))
    again = replace(first, is_new=False, alerted_before=frozenset({(None, "spot")}))
    body = message(with_untold(Summary("default", [again]), [(first, True)]), Operation())
    assert (len(body["alerts"]), len(body["failures"])) == (1, 1)
