from datetime import date, timedelta

from jumpcal.config.operation import Operation
from jumpcal.ledger.runs.digest import Digest
from jumpcal.ledger.runs.notices import message
from jumpcal.ledger.runs.outcome import FitBrief, Outcome
from jumpcal.ledger.runs.summary import Summary
from jumpcal.market.alerts.records import Alert

DAY = date(2024, 3, 5)


def test_a_market_that_all_goes_wrong_or_all_moves_is_told_in_a_few_lines():
    digest = Digest("default")
    for n in range(3000):
        alert = Alert("spot", None, DAY, 1, 1, -n, f"S{n} fell.")
        fit = FitBrief("bates", "failed", f"no start of {n} converged", 0, {})
        code = "enough_quotes" if n % 2 else f"other_{n % 100}"
        days = [
            Outcome(f"S{n}", DAY - timedelta(1), "rejected", f"reason {n}", reason_code=code),
            Outcome(f"S{n}", DAY, "stored", None, fits=(fit,), alerts=(alert,)),
        ]
        digest.add(Summary("default", days))
    problems, alerts = digest.problems(), digest.alerts()
    assert problems[0].startswith(
        "1,500 symbols rejected (S1, S3, S5, ...), such as S1 on 2024-03-04"
    )
    assert problems[-2] == "and 1,350 symbols for other reasons"
    assert problems[-1].startswith("3,000 symbols with a failed bates fit")
    assert alerts[0] == "S2999 fell."
    assert alerts[-1] == "The view alert_history has all those of 3,000 symbols."
    assert (len(problems), len(alerts), len(digest.lines())) == (8, 6, 17)
    assert [each["score"] for each in message(digest, Operation())["alerts"]] == list(
        range(-2999, -2899)
    )


def test_a_long_history_is_counted_and_not_kept():
    statuses = ["stored"] * 500 + ["rejected"] + ["stored"] * 499
    days = [Outcome("A", DAY + timedelta(n), status, "why") for n, status in enumerate(statuses)]
    digest = Digest("default")
    digest.add(Summary("default", days))
    assert digest.outcomes == [days[500], days[-1]]
    assert digest.lines()[0].endswith("2024-03-05 to 2026-11-29: 999 days stored, 1 day rejected.")
    assert digest.exit_code == 1
