CREATE VIEW day_status AS
SELECT symbol, trade_date, profile, status, reason, rows_read, rows_fitted, spot, market_vix, notes,
    calendar, source, input_hash, settings, package_version, flow_run_id, stored_at, is_pruned,
    result_id
FROM jumpcal_result
WHERE is_current;
COMMENT ON VIEW day_status IS 'The current result of every day seen.';

CREATE VIEW day_attempts AS
SELECT symbol, trade_date, profile,
    CASE WHEN is_current THEN 'current' WHEN superseded_at IS NULL THEN 'set_aside'
        ELSE 'superseded' END AS standing,
    status, reason, rows_read, rows_fitted, source, input_hash, settings, package_version,
    flow_run_id, stored_at, superseded_at, result_id
FROM jumpcal_result;
COMMENT ON VIEW day_attempts IS
    'Every result of every day: current, superseded, or set aside to keep a stored day.';

CREATE VIEW validation_results AS
SELECT symbol, trade_date, profile, expectation, severity, success, unexpected_count, detail
FROM jumpcal_result JOIN jumpcal_check USING (result_id)
WHERE is_current;
COMMENT ON VIEW validation_results IS 'One row for each expectation checked on a day.';

CREATE VIEW rejected_quotes AS
SELECT symbol, trade_date, profile, q.expiry, q.strike, q.is_call, q.bid, q.ask, j.reason, q.line
FROM jumpcal_result JOIN jumpcal_rejection j USING (result_id),
    LATERAL (
        SELECT unnest(expiry) AS expiry, unnest(strike) AS strike, unnest(is_call) AS is_call,
            unnest(bid) AS bid, unnest(ask) AS ask, unnest(line) AS line
    ) q
WHERE is_current;
COMMENT ON VIEW rejected_quotes IS
    'Every row that was read and not fitted. With rows_fitted they make rows_read, until pruned.';

CREATE VIEW rejection_counts AS
SELECT symbol, trade_date, profile, j.reason, cardinality(line) AS rows_rejected
FROM jumpcal_result JOIN jumpcal_rejection j USING (result_id)
WHERE is_current;
COMMENT ON VIEW rejection_counts IS 'How many of a day''s rejected_quotes have each reason.';

CREATE VIEW curve_history AS
SELECT symbol, trade_date, profile, c.source, quote_date, beta0, beta1, beta2, tau, rmse,
    rate_3m, rate_1y
FROM jumpcal_result JOIN jumpcal_curve c USING (result_id)
WHERE is_current;
COMMENT ON VIEW curve_history IS 'The zero curve of each day.';

CREATE VIEW forward_history AS
SELECT symbol, trade_date, profile, expiry, years, forward, discount, method
FROM jumpcal_result JOIN jumpcal_forward USING (result_id)
WHERE is_current;
COMMENT ON VIEW forward_history IS
    'One row for each settlement moment. A date with morning and evening contracts has two.';

CREATE VIEW fit_history AS
SELECT symbol, trade_date, profile, model, expiry, status, reason, n_quotes, iv_rmse, best_iv_rmse,
    price_rmse, within_spread, next_day_iv_rmse, warm_start_date, evaluations, seconds,
    2 * value[array_position(parameter, 'kappa')] * value[array_position(parameter, 'theta')]
        / nullif(value[array_position(parameter, 'xi')] ^ 2, 0) AS feller_ratio
FROM jumpcal_fit
WHERE is_current;
COMMENT ON VIEW fit_history IS
    'One row for each day and model, and for each expiry if the model is fitted by expiry.';

CREATE VIEW parameter_history AS
SELECT symbol, trade_date, profile, model, expiry, p.*
FROM jumpcal_fit,
    LATERAL (
        SELECT unnest(parameter) AS parameter, unnest(value) AS value,
            unnest(std_error) AS std_error, unnest(at_bound) AS at_bound,
            unnest(lower_bound) AS lower_bound, unnest(upper_bound) AS upper_bound
    ) p
WHERE is_current;
COMMENT ON VIEW parameter_history IS 'One row for each parameter of each fit.';

CREATE VIEW superseded_parameters AS
SELECT f.symbol, f.trade_date, f.profile, model, expiry, p.*, iv_rmse, input_hash, settings,
    stored_at, superseded_at, result_id
FROM jumpcal_result r JOIN jumpcal_fit f USING (result_id),
    LATERAL (
        SELECT unnest(parameter) AS parameter, unnest(value) AS value,
            unnest(std_error) AS std_error, unnest(at_bound) AS at_bound
    ) p
WHERE superseded_at IS NOT NULL;
COMMENT ON VIEW superseded_parameters IS 'The parameters of results that a later run replaced.';

CREATE VIEW bates_history AS
SELECT symbol, trade_date, profile,
    value[array_position(parameter, 'v0')] AS v0,
    value[array_position(parameter, 'kappa')] AS kappa,
    value[array_position(parameter, 'theta')] AS theta,
    value[array_position(parameter, 'xi')] AS xi,
    value[array_position(parameter, 'rho')] AS rho,
    value[array_position(parameter, 'jump_rate')] AS jump_rate,
    value[array_position(parameter, 'jump_mean')] AS jump_mean,
    value[array_position(parameter, 'jump_std')] AS jump_std,
    iv_rmse, n_quotes, status
FROM jumpcal_fit
WHERE is_current AND model = 'bates' AND cardinality(parameter) > 0;
COMMENT ON VIEW bates_history IS 'The risk-neutral Bates parameters of each day that has them.';

CREATE VIEW heston_history AS
SELECT symbol, trade_date, profile,
    value[array_position(parameter, 'v0')] AS v0,
    value[array_position(parameter, 'kappa')] AS kappa,
    value[array_position(parameter, 'theta')] AS theta,
    value[array_position(parameter, 'xi')] AS xi,
    value[array_position(parameter, 'rho')] AS rho,
    iv_rmse, n_quotes, status
FROM jumpcal_fit
WHERE is_current AND model = 'heston' AND cardinality(parameter) > 0;
COMMENT ON VIEW heston_history IS 'The risk-neutral Heston parameters of each day that has them.';

CREATE VIEW merton_history AS
SELECT symbol, trade_date, profile,
    value[array_position(parameter, 'sigma')] AS sigma,
    value[array_position(parameter, 'jump_rate')] AS jump_rate,
    value[array_position(parameter, 'jump_mean')] AS jump_mean,
    value[array_position(parameter, 'jump_std')] AS jump_std,
    iv_rmse, n_quotes, status
FROM jumpcal_fit
WHERE is_current AND model = 'merton' AND cardinality(parameter) > 0;
COMMENT ON VIEW merton_history IS 'The risk-neutral Merton parameters of each day that has them.';

CREATE VIEW risk_history AS
SELECT f.symbol, f.trade_date, f.profile, model, expiry, total_vol, diffusion_vol, jump_share,
    skewness, excess_kurtosis, crash_probability, expected_jump, atm_skew, feller_ratio, market_vix
FROM jumpcal_fit f JOIN jumpcal_risk USING (result_id, fit_no)
    LEFT JOIN jumpcal_result USING (result_id)
WHERE f.is_current;
COMMENT ON VIEW risk_history IS
    'Measures of each model at 30 days. They are risk-neutral: prices of risk, not forecasts.';

CREATE VIEW quote_fits AS
SELECT symbol, trade_date, profile, model, s.expiry, years, q.strike, q.is_call, q.bid, q.ask,
    forward, discount, q.market_iv, q.model_iv, q.model_price, q.market_price
FROM jumpcal_fit JOIN jumpcal_slice_fit USING (result_id, fit_no)
    JOIN jumpcal_slice s USING (result_id, slice_no),
    LATERAL (
        SELECT unnest(strike) AS strike, unnest(is_call) AS is_call, unnest(bid) AS bid,
            unnest(ask) AS ask, unnest(market_price) AS market_price,
            unnest(market_iv) AS market_iv, unnest(model_iv) AS model_iv,
            unnest(model_price) AS model_price, unnest(is_fitted) AS is_fitted
    ) q
WHERE is_current AND q.is_fitted;
COMMENT ON VIEW quote_fits IS 'Each fitted quote beside each model''s value for it.';

CREATE VIEW error_buckets AS
SELECT symbol, trade_date, profile, model,
    (ARRAY['0.00-0.80', '0.80-0.90', '0.90-0.97', '0.97-1.03', '1.03-1.10', '1.10+'])
        [width_bucket(strike / forward, '{-inf, 0.8, 0.9, 0.97, 1.03, 1.1}'::float8[])]
        AS moneyness,
    (ARRAY['000-030', '030-090', '090-180', '180-365', '365+'])
        [width_bucket(round(years * 365 * 1440) / 1440, '{-inf, 30, 90, 180, 365}'::float8[])]
        AS maturity,
    count(*) AS n_quotes,
    avg(model_iv - market_iv) AS iv_bias,
    sqrt(avg((model_iv - market_iv) ^ 2)) AS iv_rmse,
    sqrt(avg((model_price - market_price) ^ 2)) AS price_rmse,
    avg((model_price BETWEEN bid AND ask)::integer::float8)
        FILTER (WHERE bid IS NOT NULL AND ask IS NOT NULL) AS within_spread
FROM quote_fits
GROUP BY symbol, trade_date, profile, model, moneyness, maturity;
COMMENT ON VIEW error_buckets IS 'The errors of each day and model by moneyness and maturity.';

CREATE VIEW model_comparison AS
SELECT *,
    CASE WHEN iv_rmse IS NOT NULL
        THEN rank() OVER (PARTITION BY symbol, profile, trade_date ORDER BY iv_rmse)
        END AS in_sample_rank,
    CASE WHEN next_day_iv_rmse IS NOT NULL
        THEN rank() OVER (PARTITION BY symbol, profile, trade_date ORDER BY next_day_iv_rmse)
        END AS out_of_sample_rank
FROM (
    SELECT symbol, trade_date, profile, model,
        sum(n_quotes) AS n_quotes,
        sum(cardinality(parameter)) AS n_parameters,
        sqrt(sum(n_quotes * iv_rmse ^ 2)
            / sum(n_quotes) FILTER (WHERE iv_rmse IS NOT NULL)) AS iv_rmse,
        sqrt(sum(n_quotes * next_day_iv_rmse ^ 2)
            / sum(n_quotes) FILTER (WHERE next_day_iv_rmse IS NOT NULL)) AS next_day_iv_rmse,
        sum(n_quotes * within_spread)
            / sum(n_quotes) FILTER (WHERE within_spread IS NOT NULL) AS within_spread
    FROM jumpcal_fit
    WHERE is_current AND cardinality(parameter) > 0 AND n_quotes > 0
    GROUP BY symbol, profile, trade_date, model
) pooled;
COMMENT ON VIEW model_comparison IS
    'The models of each day, in and out of sample. Fits by expiry are pooled over their quotes.';
