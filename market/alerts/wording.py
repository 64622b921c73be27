"""An alert as a sentence: what moved, how far, how unusual that is, and what to look at."""

from datetime import date

from .gauges import Gauge
from .scoring import ScoredMove

_SHORT_HISTORY = 20


def sentence(symbol: str, day: date, model: str | None, gauge: Gauge, move: ScoredMove) -> str:
    what = f"the {gauge.name}" + (f" under {model}" if model else "")
    verb, advice = ("rose", gauge.if_up) if move.score > 0 else ("fell", gauge.if_down)
    span = "a day" if move.sessions == 1 else f"{move.sessions} sessions"
    caveat = " (a rough figure: the history is short)" if move.count < _SHORT_HISTORY else ""
    return (
        f"{symbol} {day}: {what} {verb} from {move.before:{gauge.form}} to "
        f"{move.after:{gauge.form}} in {span}, {abs(move.score):.1f} times its usual move"
        f"{caveat}; {advice}."
    )
