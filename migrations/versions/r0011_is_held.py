"""Which parameters of a fit were held and not fitted. Earlier fits have NULL."""

from jumpcal.migrations.sql import comment, execute

revision = "0011"
down_revision = "0010"

_AS_OF = "coalesce(nullif(current_setting('jumpcal.as_of', true), '')::timestamptz, 'infinity')"


def upgrade() -> None:
    execute(f"""
        ALTER TABLE jumpcal_fit ADD COLUMN is_held boolean[];

        CREATE OR REPLACE VIEW jumpcal_day_fit AS
        SELECT result_id, fit_no, symbol, profile, trade_date, model, expiry, status, reason,
            n_quotes, iv_rmse, best_iv_rmse, price_rmse, within_spread, next_day_iv_rmse,
            warm_start_date, evaluations, seconds, parameter, value, std_error, at_bound,
            lower_bound, upper_bound, is_regime_switch, is_identified, front_vol, method, is_held
        FROM jumpcal_fit f
        WHERE (
            SELECT e.result_id = f.result_id OR f.result_id = (
                SELECT (kept_fits ->> f.model)::bigint FROM jumpcal_result
                WHERE result_id = e.result_id)
            FROM jumpcal_entry e
            WHERE (e.symbol, e.profile, e.trade_date) = (f.symbol, f.profile, f.trade_date)
                AND since <= {_AS_OF}
            ORDER BY entry_id DESC LIMIT 1
        );

        CREATE OR REPLACE VIEW parameter_history AS
        SELECT symbol, trade_date, profile, model, expiry, p.*
        FROM jumpcal_day_fit,
            LATERAL (
                SELECT unnest(parameter) AS parameter, unnest(value) AS value,
                    unnest(std_error) AS std_error, unnest(at_bound) AS at_bound,
                    unnest(lower_bound) AS lower_bound, unnest(upper_bound) AS upper_bound,
                    unnest(is_held) AS is_held
            ) p;
    """)
    comment(
        "parameter_history",
        std_error="Standard error of the value. NULL if it is_held; huge if it is unidentified.",
        is_held="The value was not fitted: the settings or the model fix it, or the day's quotes "
        "cannot tell it and it stays at its prior. NULL before release 0.3.",
    )
