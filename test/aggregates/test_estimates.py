"""Where estimates may stand in a query, when they are exact, and what is refused."""

import psycopg
import pytest

JOIN = "sale s TABLESAMPLE {} REPEATABLE (1) JOIN shop ON shop.id = s.shop"
PLAIN = "sale s JOIN shop ON shop.id = s.shop"
SAMPLE = JOIN.format("join_rows(200)")

TARGETS = {
    "estimate_count(*)": "count(*)",
    "estimate_count(note)": "count(note)",
    "estimate_sum(price)": "sum(price)",
    "estimate_avg(price)": "avg(price)",
    "estimate_stddev(price)": "stddev_samp(price)",
    "estimate_quantile(price, 0.3)": "percentile_disc(0.3) WITHIN GROUP (ORDER BY price)",
    "estimate_quantile(price, 1)": "max(price)",
    "estimate_distinct(note)": "count(DISTINCT note)",
    "estimate_distinct(price::numeric)": "count(DISTINCT price)",
}


@pytest.fixture(autouse=True)
def tables(db):
    """Region 0 has 5 sales; regions 1 and 2 share the other 995."""
    db.execute("""
        CREATE TABLE shop AS
        SELECT id, CASE WHEN id = 0 THEN 0 ELSE 1 + id % 2 END AS region
        FROM generate_series(0, 20) id;
        CREATE TABLE sale AS
        SELECT id, CASE WHEN id <= 5 THEN 0 ELSE 1 + id % 20 END AS shop,
               nullif(id * 37 % 101, 0)::float8 AS price, 'note ' || nullif(id % 7, 0) AS note
        FROM generate_series(1, 1000) id""")


def estimate(db, call, source=SAMPLE):
    cursor = db.cursor(row_factory=psycopg.rows.namedtuple_row)
    return cursor.execute(f"SELECT ({call}).* FROM {source}").fetchone()


def is_exact(result, truth):
    return (result.value == pytest.approx(truth, rel=1e-12) and result.stderr == 0
            and result.low == result.value == result.high)


def has_no_interval(result):
    return (result.stderr, result.low, result.high) == (None, None, None)


@pytest.mark.parametrize("method", ["join_rows(1000)", "join_percent(100)", "join_bernoulli(100)"])
def test_a_sample_of_everything_is_exact(db, method):
    for where in ("", " WHERE s.id % 5 < shop.id"):
        for call, plain in TARGETS.items():
            truth = db.execute(f"SELECT {plain} FROM {PLAIN}{where}").fetchone()[0]
            assert is_exact(estimate(db, call, JOIN.format(method) + where), truth), call


def test_a_count_is_exact_only_where_the_query_proves_it(db):
    assert is_exact(estimate(db, "estimate_count(*)"), 1000)
    assert has_no_interval(estimate(db, "estimate_count(*) FILTER (WHERE s.id > 0)"))
    assert has_no_interval(estimate(db, "estimate_count(s.id)"))
    assert has_no_interval(estimate(db, "estimate_count(*)", SAMPLE + " GROUP BY s.id > 0"))


def test_groups_that_are_strata_have_exact_counts_and_small_ones_exact_sums(db):
    rows = db.execute(f"""
        SELECT region, (estimate_count(*)).value, (estimate_count(*)).stderr,
               (estimate_sum(price) FILTER (WHERE s.id > 1)).stderr = 0,
               (estimate_distinct(note)).low
        FROM {JOIN.format("join_rows(100)")} WHERE stratified_by(region)
        GROUP BY region ORDER BY region""").fetchall()
    assert rows == [(0, 5, 0, True, 5), (1, 497, 0, False, 6), (2, 498, 0, False, 6)]


def test_a_complete_stratum_does_not_vouch_for_the_others(db):
    source = JOIN.format("join_rows(10)") + " WHERE stratified_by(region)"
    result = estimate(db, "estimate_count(*) FILTER (WHERE s.id <= 6)", source)
    assert result.n == 5 and has_no_interval(result)


def test_the_sum_of_the_weights_is_exact_but_their_count_is_not(db):
    source = JOIN.format("join_draws(50)") + " WHERE weighted_by(price)"
    truth = db.execute("SELECT sum(price) FROM sale").fetchone()[0]
    assert is_exact(estimate(db, "estimate_sum(price)", source), truth)
    assert has_no_interval(estimate(db, "estimate_sum(price / 3)", source))
    assert estimate(db, "estimate_count(price)", source).stderr > 0
    assert estimate(db, "estimate_count(*)", source).stderr > 0


def test_no_rows_or_one_row_give_no_interval(db):
    for call in TARGETS:
        for method in ("join_rows(0)", "join_draws(0)", "join_bernoulli(0)"):
            result = estimate(db, call, JOIN.format(method))
            assert result.n == 0 and has_no_interval(result), (call, method)
        assert has_no_interval(estimate(db, call + " FILTER (WHERE s.id < 0)")), call
        assert has_no_interval(estimate(db, call, SAMPLE + " GROUP BY s.id")), call


@pytest.mark.parametrize("method", ["join_rows(5)", "join_draws(5)", "join_percent(5)"])
def test_an_empty_join_has_exactly_no_rows(db, method):
    for where in ("s.id < 0", "false", "s.id + shop.id < 0", "s.id < 0 AND stratified_by(region)"):
        source = f"{JOIN.format(method)} WHERE {where}"
        assert is_exact(estimate(db, "estimate_count(*)", source), 0), where
        assert estimate(db, "estimate_sum(price)", source).value is None


def test_values_agree_with_sample_factor(db):
    for source in (SAMPLE, JOIN.format("join_draws(30)") + " WHERE weighted_by(s.id)",
                   JOIN.format("join_rows(9)") + " WHERE stratified_by(region)"):
        by_estimate, by_factor, rows, counted = db.execute(f"""
            SELECT (estimate_sum(price)).value, sum(price * sample_factor()),
                   (estimate_sum(price)).n, count(price) FROM {source}""").fetchone()
        assert by_estimate == pytest.approx(by_factor) and rows == counted


@pytest.mark.parametrize("setting", ["enable_hashagg = off", "enable_sort = off"])
def test_grouping_sets_having_and_order_agree_with_filters(db, setting):
    db.execute(f"SET {setting}")
    rows = db.execute(f"""
        SELECT region, (estimate_sum(price)).*, (estimate_count(*)).stderr = 0 FROM {SAMPLE}
        GROUP BY ROLLUP (region) HAVING (estimate_count(*)).low > 100
        ORDER BY (estimate_count(*)).value DESC""").fetchall()

    assert rows[0][0] is None and {row[0] for row in rows[1:]} == {1, 2}
    for region, *result, count_is_exact in rows:
        within = "true" if region is None else f"region = {region}"
        assert result == pytest.approx(
            list(estimate(db, f"estimate_sum(price) FILTER (WHERE {within})")))
        assert count_is_exact == (region is None)


def test_an_order_inside_the_call_or_a_subquery_around_it_changes_nothing(db):
    expected = estimate(db, "estimate_sum(price)")
    assert estimate(db, "estimate_sum(price ORDER BY note)") == expected
    assert estimate(db, "(SELECT estimate_sum(price))") == expected
    assert estimate(db, "estimate_distinct(note ORDER BY price)") == \
        estimate(db, "estimate_distinct(note)")


def test_the_five_fields_are_computed_once(db):
    db.execute("""
        CREATE SEQUENCE calls;
        CREATE FUNCTION counted(float8) RETURNS float8 STABLE LANGUAGE plpgsql
        AS 'BEGIN PERFORM nextval(''calls''); RETURN $1; END'""")
    estimate(db, "estimate_sum(counted(price))")
    assert db.execute("SELECT currval('calls')").fetchone() == (200,)


def test_a_view_works_as_the_first_statement_of_a_connection(db, connect):
    db.execute(f"CREATE VIEW revenue AS SELECT (estimate_sum(price)).* FROM {SAMPLE}")
    assert connect().execute("TABLE revenue").fetchone() == estimate(db, "estimate_sum(price)")


def test_confidence_reaches_a_cached_plan(db):
    db.execute(f"""
        SET plan_cache_mode = force_generic_plan;
        PREPARE reach (int) AS SELECT ((e).high - (e).value) / (e).stderr
        FROM (SELECT estimate_avg(price) FROM {JOIN.format("join_rows($1)")}) s (e)""")
    assert db.execute("EXECUTE reach(500)").fetchone()[0] == pytest.approx(1.965, abs=0.001)
    db.execute("SET joinsample.confidence = 0.99")
    assert db.execute("EXECUTE reach(500)").fetchone()[0] == pytest.approx(2.586, abs=0.001)
    for level in (0, 1, 95):
        with pytest.raises(psycopg.errors.InvalidParameterValue):
            db.execute(f"SET joinsample.confidence = {level}")


def test_large_groups_spill_without_changing_the_answer(db):
    query = f"""
        SELECT (estimate_avg(price)).*, (estimate_quantile(price, 0.5)).*,
               (estimate_distinct(note)).*
        FROM {JOIN.format("join_draws(100000)")} GROUP BY CUBE (region) ORDER BY region"""
    roomy = db.execute(query).fetchall()
    db.execute("SET work_mem = '64kB'")
    warnings = []
    db.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    assert db.execute(query).fetchall() == [pytest.approx(row) for row in roomy]

    with pytest.raises(psycopg.errors.DivisionByZero):
        db.execute(f"SELECT 1 / (estimate_count(*)).stderr FROM {JOIN.format('join_draws(99999)')}")
    assert db.execute("SELECT count(*) FROM pg_ls_tmpdir()").fetchone() == (0,)
    assert warnings == []


def test_a_huge_offset_leaves_the_errors_alone(db):
    for name in ("sum", "avg", "stddev"):
        near = estimate(db, f"estimate_{name}(s.id % 3 - 1)")
        far = estimate(db, f"estimate_{name}(1e12 + s.id % 3 - 1)")
        assert far.stderr == pytest.approx(near.stderr, rel=1e-6)


def test_infinity_and_nan_pass_through_without_an_interval(db):
    for special in ("inf", "nan"):
        for name in ("sum", "avg"):
            result = estimate(db, f"estimate_{name}(CASE WHEN price > 50 THEN '{special}' "
                                  "ELSE price END)")
            assert str(result.value) == special and has_no_interval(result)


def test_estimates_work_from_another_schema_for_a_plain_user(db, connect):
    expected = estimate(db, "estimate_avg(price)")
    db.execute("""
        DROP EXTENSION joinsample;
        CREATE SCHEMA "odd one";
        CREATE EXTENSION joinsample SCHEMA "odd one";
        CREATE ROLE estimate_reader LOGIN;
        GRANT USAGE ON SCHEMA "odd one" TO estimate_reader;
        GRANT SELECT ON sale, shop TO estimate_reader""")
    source = JOIN.format('"odd one".join_rows(200)')
    for connection in (db, connect(user="estimate_reader")):
        assert estimate(connection, '"odd one".estimate_avg(price)', source) == expected


@pytest.mark.parametrize("query, state", [
    ("SELECT estimate_sum(price) FROM sale", "0A000"),
    ("SELECT estimate_count(*) FROM sale WHERE false", "0A000"),
    ("SELECT estimate_count(*) OVER () FROM sale", "0A000"),
    (f"SELECT estimate_sum(price) FROM (SELECT price FROM {SAMPLE}) s", "0A000"),
    (f"SELECT estimate_sum(price) OVER () FROM {SAMPLE}", "0A000"),
    (f"SELECT estimate_sum(DISTINCT price) FROM {SAMPLE}", "0A000"),
    (f"SELECT estimate_sum(price) FROM {SAMPLE} WHERE weighted_by(price)", "0A000"),
    (f"SELECT estimate_distinct(note) FROM {SAMPLE} WHERE stratified_by(region)", "0A000"),
    (f"SELECT estimate_distinct(note) FROM {JOIN.format('join_draws(9)')} WHERE weighted_by(price)",
     "0A000"),
    (f"SELECT joinsample.sampled_sum(price, 200, 0) FROM {SAMPLE}", "0A000"),
    (f"SELECT estimate_quantile(price, 50) FROM {SAMPLE}", "22003"),
    (f"SELECT estimate_quantile(price, 'NaN') FROM {SAMPLE}", "22003"),
    (f"SELECT estimate_quantile(0.5, s.id / 1000.0) FROM {SAMPLE}", "22023"),
])
def test_refusals_have_their_state_and_a_hint(db, query, state):
    with pytest.raises(psycopg.Error) as error:
        db.execute(query)
    assert error.value.sqlstate == state and error.value.diag.message_hint
