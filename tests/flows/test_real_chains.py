from datetime import date

from jumpcal.flows.backfill import backfill
from support.data import real
from support.postgres import query


def test_seven_weeks_of_spx_give_a_close_and_calm_history(pipeline):
    chains, rates = real("chains/spx-2019"), real("rates/treasury-par-1990-2024.csv")
    backfill(["SPX"], str(chains), str(rates), overrides=["models=bates"])

    others = query(pipeline, "SELECT trade_date, status FROM day_status WHERE status <> 'stored'")
    assert others == [(date(2019, 5, 27), "skipped")]
    [(days, mean, worst_cost, in_the_trap)] = query(
        pipeline,
        """SELECT count(*), avg(iv_rmse), max(iv_rmse / best_iv_rmse),
            max(iv_rmse) FILTER (WHERE trade_date = '2019-05-21')
        FROM fit_history WHERE status = 'converged'""",
    )
    assert days == 33
    assert mean <= 0.0043
    assert worst_cost <= 1.1
    assert in_the_trap <= 0.0036  # a warm start alone is half as bad again on this day
    changes = """
        SELECT ln(jump_rate / lag(jump_rate) OVER days) x,
            atm_vol_30d - lag(atm_vol_30d) OVER days v
        FROM bates_history JOIN market_history USING (trade_date)
        WINDOW days AS (ORDER BY trade_date)
    """
    [(spread,)] = query(pipeline, f"SELECT stddev(x) FROM ({changes}) c WHERE abs(v) < 0.01")
    assert spread < 0.15  # on quiet days, as docs/trust.md claims it; on others the jumps may move
