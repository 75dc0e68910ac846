"""What the methods that sample the inputs keep, how they are planned, and what they refuse."""

import re
from collections import Counter

import psycopg
import pytest

from cancelling import cancelled_after
from scripts.throwaway import plan_nodes

DATA = """
    CREATE TABLE a AS SELECT id, id % 500 AS k, id % 7 AS j FROM generate_series(1, 5000) id;
    CREATE TABLE b AS SELECT id, id % 600 AS k, id % 5 AS j FROM generate_series(1, 3000) id;
    CREATE TABLE c AS SELECT id, id % 3 AS j FROM generate_series(0, 599) id;
    ALTER TABLE c ADD PRIMARY KEY (id);
    ANALYZE;
    SET jit = off"""

PAIR = "a {} JOIN b ON a.k = b.k"
METHODS = ["join_universe(10)", "join_ubs(30, 50)", "join_optimal(10)", "join_maxrand(1500)"]
each_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture(autouse=True)
def data(db):
    db.execute(DATA)


def sampled(method, join=PAIR, columns="a.id, b.id", seed=7):
    clause = f"TABLESAMPLE {method}" + (f" REPEATABLE ({seed})" if seed is not None else "")
    return f"SELECT {columns} FROM {join.format(clause)}"


def rows(db, query):
    return db.execute(query).fetchall()


def filters(plan):
    return [node for node in plan_nodes(plan)
            if node.get("Custom Plan Provider") == "JoinSampleFilter"]


def rates(plan):
    return {node["Key"]: (node["Universe Percent"], node["Row Percent"]) for node in filters(plan)}


def refusal(db, query, sqlstate="0A000"):
    with pytest.raises(psycopg.Error) as caught:
        db.execute(query)
    assert caught.value.sqlstate == sqlstate, caught.value
    assert caught.value.diag.message_hint
    return str(caught.value)


# The join, its marker, the key, and the number of filters.
KEYS = [
    (PAIR, "true", "a.k", 2),
    ("a {}, b", "b.k = a.k", "a.k", 2),
    ("a {} JOIN b USING (k)", "a.k = 5 OR a.k > 100", "k", 2),
    ("a {} JOIN b ON a.j = b.j AND a.k = b.k", "true", "a.k, a.j", 2),
    ("a {} JOIN b ON a.j = b.j AND a.k = b.k", "keyed_by(b.j, b.k)", "a.j, a.k", 2),
    ("a {} JOIN b ON a.j = b.j AND a.k = b.k", "keyed_by(b.k)", "a.k", 2),
    (PAIR + " JOIN c ON c.id = b.k", "true", "a.k", 3),
    (PAIR + " JOIN c ON c.id = b.j", "true", "a.k", 2),
    (PAIR + " JOIN c ON c.id = a.id", "keyed_by(c.id)", "a.id", 2),
    ("b {} LEFT JOIN a ON a.k = b.k", "true", "b.k", 2),
    ("a {} RIGHT JOIN b ON a.k = b.k", "true", "b.k", 2),
    ("a {} FULL JOIN b USING (k)", "true", "k", 2),
    ("a {} JOIN b ON a.k = b.k", "EXISTS (SELECT FROM c WHERE c.id = a.k AND c.j = 1)", "a.k", 3),
    ("b {} LEFT JOIN a ON a.k = b.k", "a.k IS NULL", "b.k", 2),
    ("a {} JOIN b ON a.k::text = b.k::text", "true", "a.k::text", 2),
    ("a {} JOIN b ON a.k = b.k::numeric(9, 2)", "true", "a.k", 2),
    ("a {} JOIN b ON a.k = b.k::float8", "true", "a.k::float8", 2),
]


def test_a_universe_sample_has_the_keys_that_key_hash_names(db, explain):
    for join, where, key, filtered in KEYS:
        query = sampled("join_universe(10)", f"{join} WHERE ({where})")
        condition = "true" if "keyed_by" in where else where
        expected = rows(db, f"""SELECT a.id, b.id FROM {join.format("")}
                                WHERE ({condition}) AND joinsample.key_hash(7, {key}) < 0.1""")
        assert Counter(rows(db, query)) == Counter(expected) != Counter(), query
        assert len(filters(explain(query))) == filtered, query


@pytest.mark.parametrize("left, right", [
    ("k::smallint", "k::bigint"), ("k::numeric(9, 1)", "k::numeric(9, 3)"),
    ("k::text::char(9)", "k::text::varchar"), ("repeat(k::text, 2000)", "repeat(k::text, 2000)"),
    ("md5(k::text)::uuid", "md5(k::text)::uuid"), ("k * -0.5::float8", "(0 - k * 0.5)::float4"),
    ("('a' || k) COLLATE folded", "('A' || k) COLLATE folded"), ("ARRAY[k]", "ARRAY[k]"),
    ("k * interval '1 day'", "k * interval '24 hours'")])
def test_equal_keys_come_and_go_together(db, left, right):
    db.execute(f"""
        CREATE COLLATION folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE l AS SELECT {left} AS key FROM generate_series(0, 199) k;
        CREATE TABLE r AS SELECT {right} AS key FROM generate_series(0, 199) k""")
    join = "l {} LEFT JOIN r ON l.key = r.key"
    for method, about in (("join_universe(50)", 100), ("join_maxrand(200)", 50)):
        (kept, matched), = rows(db, sampled(method, join, "count(*), count(r.key)"))
        assert kept == matched == pytest.approx(about, abs=30)


def test_row_estimates_reflect_the_filters(explain):
    for method in METHODS:
        plan = explain(sampled(method, PAIR + " JOIN c ON c.id = b.k", seed=None))
        for node in [plan, *filters(plan)]:
            assert 0.4 < node["Plan Rows"] / node["Actual Rows"] < 2.5, (method, node)


@each_method
def test_workers_indexes_and_memory_do_not_change_a_sample(db, explain, method):
    db.execute("INSERT INTO a SELECT id, id % 5000, 0 FROM generate_series(5001, 70000) id")
    query = sampled(method, PAIR + " WHERE b.id < 2000")
    expected = rows(db, query)
    assert expected

    db.execute("""SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0;
                  SET parallel_leader_participation = off; SET work_mem = '64kB'""")
    assert all(node["Workers Launched"] > 0 for node in filters(explain(query)))
    assert rows(db, query) == expected

    db.execute("RESET ALL; CREATE INDEX ON b (k); SET jit = off")
    db.execute("SET enable_hashjoin = off; SET enable_mergejoin = off")
    assert rows(db, query) == expected


def test_a_selective_condition_uses_an_index(db, explain):
    db.execute("CREATE INDEX ON a (k); CREATE INDEX ON b (id); SET random_page_cost = 1")
    query = sampled("join_universe(100)", PAIR + " WHERE b.id = 17")
    assert all("Plans" in node for node in filters(explain(query)))
    assert len(rows(db, query)) == 10


@each_method
def test_partitions_are_filtered_whatever_join_is_chosen(db, method):
    for table in "ab":
        db.execute(f"""
            CREATE TABLE p{table} (LIKE {table}) PARTITION BY RANGE (k);
            CREATE TABLE p{table}1 PARTITION OF p{table} FOR VALUES FROM (0) TO (250);
            CREATE TABLE p{table}2 (j int, k int, id int);
            ALTER TABLE p{table} ATTACH PARTITION p{table}2 FOR VALUES FROM (250) TO (600);
            INSERT INTO p{table} SELECT * FROM {table}""")
    db.execute("ANALYZE")
    query = sampled(method, "pa a {} JOIN pb b ON a.k = b.k", "a, b.id, a.tableoid, b.ctid")
    expected = rows(db, query)
    db.execute("""SET enable_partitionwise_join = on; SET enable_partitionwise_aggregate = on;
                  SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
                  SET min_parallel_table_scan_size = 0""")
    assert rows(db, query) == expected
    assert 0 < len(expected) < 4000


@each_method
def test_views_and_generic_plans_on_a_new_connection(db, connect, method):
    expected = rows(db, sampled(method))
    db.execute("CREATE VIEW v (x, y) AS " + sampled(method))
    assert rows(connect(), "SELECT * FROM v") == expected
    assert rows(db, "SELECT * FROM v WHERE x > 2500") == [row for row in expected if row[0] > 2500]

    other = connect()
    size = re.search(r"\d+", method)[0]
    other.execute("SET plan_cache_mode = force_generic_plan")
    other.execute("PREPARE q AS " + sampled(method.replace(size, "$1", 1), seed="$2"))
    assert rows(other, f"EXECUTE q({size}, 8)") != expected
    assert rows(other, f"EXECUTE q({size}, 7)") == expected


@each_method
def test_rescans_and_cursors(db, method):
    partial = sampled(method, PAIR + " WHERE a.j = outer_j", "a.id AS x, b.id AS y", None)
    first, other, again = (sample for sample, in rows(db, f"""
        SELECT ARRAY(SELECT x * 10000 + y FROM ({partial} LIMIT 50) s ORDER BY 1)
        FROM unnest(ARRAY[1, 2, 1]) outer_j"""))
    assert first == again and first and not set(first) & set(other)

    expected = rows(db, sampled(method))
    with db.transaction():
        db.execute("DECLARE scrolled SCROLL CURSOR WITH HOLD FOR " + sampled(method))
        assert rows(db, "FETCH 5 FROM scrolled") == expected[:5]
        assert rows(db, "FETCH BACKWARD 2 FROM scrolled") == [expected[3], expected[2]]
    assert rows(db, "FETCH ALL FROM scrolled") == expected[3:]


@each_method
def test_with_queries(db, method):
    assert rows(db, "WITH b AS MATERIALIZED (TABLE b) " + sampled(method))

    # Every round joins the same rows, and must draw others.
    again = sampled(method, PAIR + " JOIN r ON n < 3", "n, a.id", None)
    rounds = rows(db, f"""
        WITH RECURSIVE r (n, ids) AS (
            SELECT 0, NULL::int[] UNION ALL
            SELECT * FROM (SELECT n + 1, array_agg(id ORDER BY id) FROM ({again}) s GROUP BY n) t)
        SELECT DISTINCT ids FROM r WHERE n > 0""")
    assert len(rounds) == 3


def test_a_function_that_lies_about_being_immutable_is_caught(db):
    db.execute("""
        CREATE SEQUENCE calls;
        CREATE FUNCTION drift(int) RETURNS int LANGUAGE plpgsql IMMUTABLE
            AS $$BEGIN RETURN nextval('calls') / 2500; END$$""")
    for method, marker in (("join_maxrand(9)", "keyed_by"), ("join_optimal(50)", "stratified_by")):
        refusal(db, sampled(method, f"{PAIR} WHERE {marker}(drift(a.id))"), "42P13")


@each_method
def test_setseed_governs_an_unseeded_sample(db, method):
    def draw():
        return sorted(rows(db, sampled(method, seed=None)))

    db.execute("SELECT setseed(0.5)")
    first, second = draw(), draw()
    db.execute("SELECT setseed(0.5)")
    assert draw() == first != second


@each_method
def test_explain_in_every_form_and_under_jit(db, method):
    query = sampled(method, PAIR + " WHERE a.j > 0 GROUP BY b.j", "b.j, estimate_sum(a.id)")
    expected = sorted(rows(db, query))
    for options in ("VERBOSE", "ANALYZE, VERBOSE, FORMAT XML", "ANALYZE, BUFFERS, FORMAT YAML"):
        text = "".join(line for line, in rows(db, f"EXPLAIN ({options}) {query}"))
        assert re.search("Sampling.Method.*Universe.Percent.*Row.Percent", text, re.DOTALL)
    db.execute("SET jit = on; SET jit_above_cost = 0")
    assert sorted(rows(db, query)) == expected


def test_hidden_rows_are_neither_counted_nor_shown(db):
    db.execute("""
        CREATE FUNCTION tell(int) RETURNS int LANGUAGE plpgsql IMMUTABLE COST 0.001
            AS 'BEGIN ASSERT $1 <= 1000; RETURN $1; END';
        ALTER TABLE a ENABLE ROW LEVEL SECURITY;
        CREATE POLICY few ON a USING (id <= 1000)""")
    with db.transaction(force_rollback=True):
        db.execute("CREATE ROLE reader; GRANT SELECT ON a, b TO reader; SET LOCAL ROLE reader")
        join = "a {} JOIN b ON tell(a.id) = b.id WHERE tell(a.id) > 0"
        for method in ("join_universe(100)", "join_maxrand(2000)"):
            assert rows(db, sampled(method, join, "count(*), max(sample_factor())")) == [(1000, 1)]
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            db.execute(sampled("join_universe(0)", PAIR + " JOIN c ON c.id = b.k"))


def test_a_hash_never_meets_a_row_that_the_conditions_remove(db):
    join = "a {} JOIN b ON 600 / a.k = b.k WHERE a.k > 0"
    assert rows(db, sampled("join_universe(50)", join, "count(*) > 0")) == [(True,)]


def test_optimal_rates_follow_the_statistics_without_a_scan(db, explain):
    def chosen(join):
        return set(rates(explain(sampled("join_optimal(1)", join), analyze=False)).values())

    # Ten and five rows a key: 1% times the root of (10 - 1) * (5 - 1).
    (universe, row), = chosen(PAIR)
    assert (universe, universe * row) == pytest.approx((6, 100), rel=0.01)
    assert chosen("a {} JOIN c b ON b.id = a.k") == {(1, 100)}
    assert chosen("a {} LEFT JOIN b ON a.k = b.k") == {(1, 100)}

    db.execute("UPDATE a SET k = 0 WHERE j > 0; UPDATE b SET k = 0 WHERE j > 0")
    assert max(chosen(PAIR))[0] < 20
    db.execute("ANALYZE")
    assert chosen(PAIR) == {(100, 1)}

    db.execute("CREATE TABLE fresh AS TABLE b")
    assert chosen("a {} JOIN fresh b ON a.k = b.k") == {(10, 10)}

    with db.transaction():
        scans = "SELECT pg_stat_get_xact_numscans('a'::regclass)"
        (before,), = rows(db, scans)
        db.execute(sampled("join_optimal(1)"))
        assert rows(db, scans) == [(before + 1,)]


def test_subs_keeps_a_small_group_and_its_partners(db):
    db.execute("UPDATE a SET j = CASE WHEN k IN (1, 2) THEN NULL ELSE 0 END")
    query = sampled("join_optimal(5)", PAIR + " WHERE stratified_by(a.j) GROUP BY a.j",
                    "a.j, count(*)", seed="seed")
    for seed in range(5):
        groups = dict(rows(db, query.replace("seed", str(seed))))
        assert groups[None] == 100 and 0 < groups[0] < 2000


def test_a_group_is_exact_only_if_all_of_its_partners_are_kept(db):
    def estimate(grouping):
        return dict((j, rest) for j, *rest in rows(db, sampled(
            "join_optimal(10)", f"{PAIR} WHERE stratified_by(a.j) GROUP BY {grouping}",
            "min(a.j), (estimate_count(*)).value, (estimate_count(*)).stderr")))

    db.execute("UPDATE a SET j = CASE WHEN k IN (1, 2) THEN 1 WHEN k = 3 THEN 2 ELSE 0 END")
    assert estimate("a.j")[1] == [100, 0] and estimate("a.j")[0][1] > 0
    assert estimate("a.j > 0")[1] == [150, None]

    # The second group now shares a key with the first, and that key has many partners.
    db.execute("UPDATE a SET k = 1 WHERE id = 3; UPDATE b SET k = 1 WHERE id > 2000")
    groups = estimate("a.j")
    assert groups[1][1] > 0 and groups[2][1] > 0


def test_an_infeasible_budget_names_one_that_will_do(db):
    join = PAIR + " WHERE stratified_by(a.j)"
    assert "join_optimal(14) or more" in refusal(db, sampled("join_optimal(13.9)", join), "22023")
    assert rows(db, sampled("join_optimal(14)", join))

    db.execute("PREPARE q AS " + sampled("join_optimal(14)", join))
    db.execute("EXECUTE q; SET joinsample.min_group_rows = 101")
    assert "join_optimal(14.2) or more" in refusal(db, "EXECUTE q", "22023")


def test_a_dominant_key_draws_a_warning(db):
    def warns(method, columns="estimate_count(*)"):
        notices.clear()
        db.execute(sampled(method, columns=columns))
        return any("dominate" in notice for notice in notices)

    notices = []
    db.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    assert not warns("join_universe(10)")
    db.execute("UPDATE a SET k = 0 WHERE id < 400; UPDATE b SET k = 0 WHERE id < 400; ANALYZE")
    assert warns("join_universe(10)") and warns("join_ubs(10, 50)")
    assert not warns("join_universe(10)", "count(*)")
    assert not warns("join_ubs(100, 10)") and not warns("join_optimal(10)")


def test_refusals_say_what_to_write(db):
    for method, join, advice in [
            ("join_universe(1)", "a {}, b", "keyed_by("),
            ("join_ubs(1, 1)", "a {} JOIN b ON a.k < b.k", "keyed_by("),
            ("join_optimal(1)", PAIR + " JOIN c ON c.id = a.j", "keyed_by(a.k) or keyed_by(a.j)"),
            ("join_maxrand(1)", PAIR + " JOIN c ON c.id = a.j", "keyed_by(a.k) or keyed_by(a.j)"),
            ("join_universe(1)", PAIR + " WHERE keyed_by(a.id, b.id)", "columns of one table"),
            ("join_universe(1)", PAIR + " WHERE keyed_by(1)", "columns of one table"),
            ("join_universe(1)", PAIR + " WHERE keyed_by(a.k + random())", "volatile"),
            ("join_universe(1)", PAIR + " WHERE keyed_by(VARIADIC ARRAY[a.k] || 1)", "VARIADIC"),
            ("join_universe(1)", PAIR + " WHERE keyed_by(a.k) AND keyed_by(a.j)", "one call"),
            ("join_universe(1)", PAIR + " WHERE keyed_by(a.k) OR a.j = 1", "AND"),
            ("join_universe(1)", "a {} LEFT JOIN b ON a.k = b.k WHERE keyed_by(b.id)", "is never"),
            ("join_universe(1)", PAIR + " WHERE weighted_by(a.j)", "join_draws"),
            ("join_ubs(1, 1)", PAIR + " WHERE stratified_by(a.j)", "join_optimal"),
            ("join_optimal(1)", PAIR + " WHERE stratified_by(a.j, b.j)", "join_rows"),
            ("join_maxrand(1)", "a {} FULL JOIN b ON a.k = b.k AND a.j < b.j", "join_rows"),
            ("join_rows(1)", PAIR + " WHERE keyed_by(a.k)", "join_universe")]:
        assert advice in refusal(db, sampled(method, join)), (method, join)
    refusal(db, "SELECT * FROM a WHERE keyed_by(k)")


def test_estimates_that_a_design_cannot_support_are_refused(db):
    for columns in ("estimate_count(*)", "sample_factor()"):
        refusal(db, sampled("join_maxrand(100)", "a {} JOIN b ON a.k < b.k", columns))
    refusal(db, sampled("join_maxrand(1500)", columns="estimate_distinct(a.j)"))
    refusal(db, sampled("join_optimal(90)", PAIR + " WHERE stratified_by(a.j % 2)",
                        "estimate_distinct(a.j)"))


def test_bad_arguments(db):
    for method in ("join_universe(-1)", "join_universe(101)", "join_universe('NaN')",
                   "join_ubs(NULL, 1)", "join_ubs(1, 101)", "join_optimal('Infinity')",
                   "join_maxrand(-1)", "join_maxrand(NULL)"):
        refusal(db, sampled(method), "2202H")
    for method in METHODS:
        refusal(db, sampled(method, seed="NULL"), "2202G")


@each_method
def test_a_cancelled_sample_leaves_no_file(db, method):
    db.execute("SET work_mem = '64kB'")
    endless = "a {} NATURAL JOIN (SELECT generate_series(1, 1e9::int) k) b"
    assert cancelled_after(db, 0.15, sampled(method, endless, "count(*)")) is None
    assert rows(db, "SELECT * FROM pg_ls_tmpdir()") == []
