ALTER TABLE jumpcal_result ADD COLUMN quoted_at timestamptz, ADD COLUMN is_stale boolean;
ALTER TABLE jumpcal_surface
    ADD COLUMN atm_vol_30d_error float8, ADD COLUMN risk_reversal_30d_error float8,
    ADD COLUMN crash_probability_error float8, ADD COLUMN atm_skew_30d float8,
    ADD COLUMN why_missing text, ADD COLUMN swap_vol_30d float8, ADD COLUMN expiry date[],
    ADD COLUMN years float8[], ADD COLUMN term_vol float8[], ADD COLUMN term_vol_error float8[],
    ADD COLUMN ladder float8[];

CREATE TABLE jumpcal_context (
    result_id bigint PRIMARY KEY REFERENCES jumpcal_result ON DELETE CASCADE,
    given jsonb,
    close float8,
    split_ratio float8,
    spot_return float8,
    realized_vol_30d float8,
    ex_earnings_vol_30d float8,
    ex_earnings_vol_30d_error float8
);

CREATE TABLE jumpcal_earnings (
    result_id bigint REFERENCES jumpcal_result ON DELETE CASCADE,
    earnings_no integer,
    after_date date NOT NULL,
    by_date date NOT NULL,
    source text NOT NULL,
    implied_move float8,
    implied_move_error float8,
    reason text,
    is_past boolean NOT NULL,
    realized_move float8,
    vol_crush float8,
    PRIMARY KEY (result_id, earnings_no)
);

CREATE OR REPLACE VIEW jumpcal_day AS
SELECT result_id, symbol, profile, trade_date, status, reason, reason_code, rows_read, rows_fitted,
    spot, market_vix, notes, calendar, source, input_id, input_hash, parent_hash, settings_hash,
    start_hash, end_hash, settings, package_version, run_id, flow_run_id, stored_at, is_pruned,
    is_american, method, coalesce(checks_id, result_id) AS checks_id,
    coalesce(quotes_id, result_id) AS quotes_id, coalesce(surface_id, result_id) AS surface_id,
    kept_fits, quoted_at, is_stale
FROM jumpcal_result r
WHERE (
    SELECT e.result_id = r.result_id FROM jumpcal_entry e
    WHERE (e.symbol, e.profile, e.trade_date) = (r.symbol, r.profile, r.trade_date)
        AND since <= :as_of
    ORDER BY entry_id DESC LIMIT 1
);

CREATE OR REPLACE VIEW day_status AS
SELECT symbol, trade_date, profile, status, reason, rows_read, rows_fitted, spot, market_vix, notes,
    calendar, source, input_hash, settings, package_version, flow_run_id, stored_at, is_pruned,
    result_id, is_american, run_id, quoted_at, is_stale
FROM jumpcal_day;

-- A day with no context has the realised vol of its release, from the spots as they are stored.
CREATE OR REPLACE VIEW market_history AS
SELECT symbol, trade_date, profile, coalesce(close, spot) AS spot, atm_vol_30d, atm_vol_90d,
    atm_vol_1y, risk_reversal_30d, butterfly_30d, vix_9d, vix_30d, vix_93d, crash_probability,
    skewness, excess_kurtosis, coalesce(realized_vol_30d, as_stored) AS realized_vol_30d,
    coalesce(vix_30d, swap_vol_30d) ^ 2 - coalesce(realized_vol_30d, as_stored) ^ 2
        AS variance_premium,
    within_spread, iv_rmse, coalesce(s.reason, why_missing) AS reason, is_stale, spot_return,
    atm_vol_30d_error, risk_reversal_30d_error, crash_probability_error, atm_skew_30d,
    ex_earnings_vol_30d
FROM jumpcal_day r JOIN jumpcal_surface s ON s.result_id = surface_id
    LEFT JOIN jumpcal_context c ON c.result_id = r.result_id
    LEFT JOIN LATERAL (
        SELECT sqrt(365 * sum(move ^ 2) / sum(days)) AS as_stored
        FROM (
            SELECT ln(spot / lag(spot) OVER by_day) AS move,
                trade_date - lag(trade_date) OVER by_day AS days
            FROM jumpcal_day earlier
            WHERE c.result_id IS NULL AND (symbol, profile) = (r.symbol, r.profile)
                AND status = 'stored' AND trade_date BETWEEN r.trade_date - 30 AND r.trade_date
                AND spot > 0
            WINDOW by_day AS (ORDER BY trade_date)
        ) moves
        HAVING count(move) >= 14 AND sum(days) >= 24
    ) realized ON true;

CREATE OR REPLACE VIEW event_history AS
SELECT symbol, trade_date, profile, model, after_expiry, by_expiry, clock_speed,
    CASE WHEN implied_move > 0 OR NOT EXISTS (
        SELECT FROM jumpcal_day d JOIN jumpcal_context USING (result_id)
        WHERE (d.symbol, d.profile, d.trade_date) = (f.symbol, f.profile, f.trade_date)
    ) THEN implied_move END AS implied_move,
    years
FROM jumpcal_day_fit f JOIN jumpcal_gap USING (result_id, fit_no);

CREATE VIEW earnings_history AS
SELECT symbol, trade_date, profile, after_date, by_date, e.source, implied_move, implied_move_error,
    e.reason
FROM jumpcal_day JOIN jumpcal_earnings e USING (result_id)
WHERE NOT is_past;
COMMENT ON VIEW earnings_history IS 'One row for each day and coming earnings event.';

CREATE VIEW earnings_outcomes AS
SELECT symbol, trade_date, profile, after_date, by_date, e.source, implied_move, realized_move,
    vol_crush
FROM jumpcal_day JOIN jumpcal_earnings e USING (result_id)
WHERE is_past;
COMMENT ON VIEW earnings_outcomes IS 'One row for each past event: what was priced, and what came.';

CREATE VIEW corporate_action_history AS
SELECT symbol, trade_date, profile,
    CASE WHEN split_ratio > 1 THEN 'split' ELSE 'reverse_split' END AS kind, split_ratio AS ratio,
    'inferred' AS source
FROM jumpcal_day JOIN jumpcal_context USING (result_id)
WHERE split_ratio IS NOT NULL;
COMMENT ON VIEW corporate_action_history IS 'One row for each split, bonus issue or reverse split.';
