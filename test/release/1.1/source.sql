-- All that version 1.0 could store, and what 1.1 added.
-- dump.sql is "pg_dump --no-owner" of this under version 1.1. Never make it with a later version.
\ir ../1.0/source.sql

CREATE VIEW exact_report AS
SELECT kind, (estimate_count(*)).value AS sales, (estimate_sum(price)).value AS revenue,
       (estimate_ratio(price, minutes)).value AS rate, (estimate_distinct(shop)).value AS shops
FROM sale TABLESAMPLE join_within(0) JOIN visit USING (shop) GROUP BY kind;
CREATE MATERIALIZED VIEW kept_report AS TABLE exact_report;
CREATE VIEW bounded_report AS
SELECT estimate_avg(price) AS e FROM sale TABLESAMPLE join_within(5) REPEATABLE (3) WHERE shop > 9;
CREATE VIEW stored_rate AS
SELECT estimate_ratio(price, minutes) AS e FROM sale TABLESAMPLE join_stored('current')
JOIN visit USING (shop);
CREATE VIEW shuffled_sales AS SELECT sale.id FROM sale JOIN visit USING (shop) ORDER BY random() LIMIT 7;
CREATE FUNCTION takings(of_kind text) RETURNS float8 LANGUAGE sql STABLE
AS 'SELECT (estimate_sum(price)).value FROM sale TABLESAMPLE join_within(0) WHERE kind = of_kind';

INSERT INTO recorded SELECT statements, query, answer(statements, query) FROM (VALUES
    ('SELECT', 'TABLE exact_report'),
    ('REFRESH MATERIALIZED VIEW kept_report', 'TABLE kept_report'),
    ('SELECT', $$SELECT abs((e).value / (SELECT avg(price) FROM sale WHERE shop > 9) - 1) <= 0.05
                 FROM bounded_report$$),
    ('SELECT', 'SELECT (e).* FROM stored_rate'),
    ('SELECT', 'SELECT count(*), count(DISTINCT id) > 1 FROM shuffled_sales'),
    ('SELECT', $$SELECT takings('card'), takings('none')$$)
) v(statements, query);
