"""join_stored returns only rows of the join, and its estimates are right."""

import collections
import statistics

import pytest

from scripts.throwaway import plan_nodes
from stored_samples import (BY_KIND, COUNT, PAIRS, SHOPS, STORED, advise, create, estimate,
                            is_unbiased, refused, rows, shop_fixtures, undone, value)

BY_SHOP = "SELECT count(*) FROM shop JOIN sale ON sale.shop = shop.id"

shops, db = shop_fixtures()


def tables_read(db, join):
    plan = value(db, f"EXPLAIN (FORMAT JSON) SELECT * FROM {join.format(STORED)}")
    return sorted(node["Relation Name"].replace("s_", "*").removesuffix("_sample")
                  for node in plan_nodes(plan[0]["Plan"]) if "Relation Name" in node)


def test_the_sample_is_what_was_advised(db):
    advice = advise(db, COUNT, percent=5)
    built = create(db)

    assert built == rows(db, "TABLE joinsample.samples")
    for advised, part in zip(advice, built, strict=True):
        assert advised[:4] == (part.relation, part.key, part.universe_percent, part.row_percent)
        assert part.sample_bytes == value(db, "SELECT pg_relation_size(%s)", part.sample_table)
        assert (part.name, part.keep_current, part.stale) == ("s", False, False)
    assert rows(db, "SELECT format, seed, protocol FROM joinsample.stored_sample") == [
        (1, 1, "centralized")]


def test_it_keeps_the_keys_of_key_hash(db):
    create(db, BY_SHOP, percent=20, seed=7)
    assert rows(db, "SELECT * FROM s_sale_sample WHERE shop IS NOT NULL ORDER BY id") == rows(
        db, "SELECT * FROM sale WHERE joinsample.key_hash(7, shop) < 0.2 ORDER BY id")


def test_the_rows_that_a_seed_selects_are_part_of_the_format(db):
    db.execute("""CREATE TABLE t (id int PRIMARY KEY, k int, g bool);
                  INSERT INTO t SELECT i, nullif(i % 20, 0), i % 7 = 0
                  FROM generate_series(1, 200) i;
                  SET joinsample.min_group_rows = 5""")
    create(db, "SELECT count(*) FROM t WHERE keyed_by(k) GROUP BY g", percent=10, seed=3)
    create(db, "SELECT count(*) FROM t a JOIN t b USING (k)", name="keys", percent=50, seed=3)

    assert value(db, "SELECT array_agg(id ORDER BY id) FROM s_t_sample WHERE id < 100") == [
        6, 10, 13, 17, 33, 42, 54, 62, 65, 76, 77, 81, 91, 94]
    assert value(db, "SELECT array_agg(id ORDER BY id) FROM keys_t_sample WHERE k IS NULL") == [
        40, 60, 200]
    assert value(db, "SELECT array_agg(hash ORDER BY hash) FROM s_t_groups") == [
        -3125500138303717071, 7474779920909641461]
    assert value(db, "SELECT tgname FROM pg_trigger WHERE tgrelid = 's_t_sample'::regclass") == (
        "joinsample_e9e75b07e2132a51_1_guard")


def test_a_seed_is_drawn_and_recorded(db):
    for name in "ab":
        create(db, name=name, seed=None)
    seeds = dict(rows(db, "SELECT name, seed FROM joinsample.stored_sample"))
    create(db, name="again", seed=seeds["a"])

    assert seeds["a"] != seeds["b"]
    assert rows(db, "TABLE a_sale_sample") == rows(db, "TABLE again_sale_sample")


# The join, and the tables that it reads from a sample with coins and from one with whole keys.
SHAPES = [
    (PAIRS, "*sale *visit", "*sale *visit"),
    ("sale {}", "*sale", "*sale"),
    ("shop {} JOIN sale ON sale.shop = shop.id", "*sale shop", "*sale shop"),
    ("sale, visit, joinsample.result {} WHERE visit.shop = sale.shop AND minutes < 9",
     "*sale *visit", "*sale *visit"),
    ("sale {} JOIN visit ON visit.id = sale.id", "*sale visit", "*sale visit"),
    ("sale {} JOIN visit ON visit.shop = sale.shop + 1", "*sale visit", "*sale visit"),
    ("sale {} JOIN sale other USING (shop)", "*sale sale", "*sale *sale"),
    ("sale {} LEFT JOIN visit USING (shop)", "*sale visit", "*sale *visit"),
    ("visit {} RIGHT JOIN sale USING (shop)", "*sale visit", "*sale *visit"),
    ("sale {} LEFT JOIN visit USING (id)", "*sale visit", "*sale visit"),
    ("sale {} WHERE EXISTS (SELECT FROM visit WHERE shop = sale.shop AND minutes < 5)",
     "*sale visit", "*sale *visit"),
    ("sale {} WHERE NOT EXISTS (SELECT FROM visit WHERE shop = sale.shop AND minutes < 5)",
     "*sale visit", "*sale *visit"),
    ("sale {} FULL JOIN visit USING (shop)", None, "*sale *visit"),
    ("shop {} LEFT JOIN sale ON sale.shop = shop.id", None, None),
    ("sale {} FULL JOIN visit USING (id)", None, None),
]
WHOLE_KEYS = f"SELECT avg(price) FROM {PAIRS.format('')}"


@pytest.mark.parametrize("query, column", [(COUNT, 1), (WHOLE_KEYS, 2)], ids=["coins", "keys"])
def test_it_reads_samples_only_where_no_row_is_invented(db, query, column):
    sale, _ = create(db, query, percent=15)
    assert (sale.row_percent == 100) == (column == 2)

    for shape in SHAPES:
        join, expected = shape[0], shape[column]
        if expected is None:
            with refused(db, "0A000", "outer join"):
                estimate(db, join=join)
            continue
        sampled, whole = (f"SELECT * FROM {join.format(clause)}" for clause in (STORED, ""))
        assert tables_read(db, join) == expected.split(), join
        assert rows(db, f"{sampled} LIMIT 1"), join
        assert not rows(db, f"{sampled} EXCEPT ALL {whole}"), join


SEEDS = 150
ESTIMATES = [
    ("count(*)", PAIRS),
    ("sum(price) FILTER (WHERE minutes < 30)", PAIRS),
    ("avg(price)", PAIRS),
    ("count(*) FILTER (WHERE kind = 'card')", "sale {}"),
    ("sum(minutes)", "sale {} JOIN visit USING (id)"),
    ("count(*)", "sale {} JOIN sale other USING (shop)"),
    ("count(*)", "sale {} LEFT JOIN visit USING (shop)"),
]


@pytest.mark.parametrize("query, share", [(COUNT, 8), (WHOLE_KEYS, 20), (BY_KIND, 15)],
                         ids=["coins", "keys", "groups"])
def test_estimates_are_unbiased_and_their_errors_honest(db, query, share):
    runs = collections.defaultdict(list)
    db.execute("SET default_statistics_target = 1")
    for seed in range(SEEDS):
        with undone(db):
            create(db, query, percent=share, seed=seed)
            for case in ESTIMATES:
                runs[case].append(estimate(db, *case))

    # A true coverage of 94% falls below 86% once in 5,000 times.
    for (aggregate, join), results in runs.items():
        truth = float(value(db, f"SELECT {aggregate} FROM {join.format('')}"))
        values = [result[0] for result in results]
        reported = statistics.fmean(result[1] ** 2 for result in results) ** 0.5

        assert is_unbiased(values, truth), (aggregate, join)
        assert not is_unbiased([1.1 * it for it in values], truth)
        assert 0.8 < reported / statistics.stdev(values) < 1.25, (aggregate, join)
        assert sum(low <= truth <= high for _, _, low, high, _ in results) >= 0.86 * SEEDS

    if query == COUNT:
        counts = [result[0] for result in runs[ESTIMATES[0]]]
        predicted = advise(db, query, percent=share)[0].relative_error
        assert predicted == pytest.approx(statistics.stdev(counts) / value(db, COUNT), rel=0.2)


@pytest.mark.parametrize("query", [COUNT, BY_KIND])
def test_a_whole_sample_is_exact(db, query):
    create(db, query, percent=100)
    for estimated, exact in (("count(*)",) * 2, ("sum(price)",) * 2, ("avg(price)",) * 2,
                             ("stddev(price)",) * 2, ("distinct(shop)", "count(DISTINCT shop)"),
                             ("quantile(price, 0.3)",
                              "percentile_disc(0.3) WITHIN GROUP (ORDER BY price)")):
        truth = value(db, f"SELECT {exact} FROM {PAIRS.format('')}")
        assert estimate(db, estimated)[:2] == (pytest.approx(truth), 0)


def test_every_estimate_works_on_a_partial_sample(db):
    create(db, WHOLE_KEYS, percent=30)
    for estimated, exact in (("stddev(price)",) * 2, ("distinct(shop)", "count(DISTINCT shop)"),
                             ("quantile(price, 0.3)",
                              "percentile_disc(0.3) WITHIN GROUP (ORDER BY price)")):
        _, _, low, high, _ = estimate(db, estimated)
        assert low < value(db, f"SELECT {exact} FROM {PAIRS.format('')}") < high, estimated
    assert value(db, f"SELECT sum(sample_factor()) FROM {PAIRS.format(STORED)}") == pytest.approx(
        estimate(db)[0])


@pytest.mark.parametrize("method", ["join_universe(10)", "join_ubs(30, 40)", "join_ubs(100, 20)"])
def test_the_bounds_on_distinct_values_hold_when_rows_come_in_clusters(db, method):
    values = ["shop", "sale.id", "minutes", "sale.id / 3", "(sale.id, visit.id)::text"]
    truths, = rows(db, "SELECT " + ", ".join(f"count(DISTINCT {it})" for it in values)
                   + f" FROM {PAIRS.format('')}")
    bounds = ", ".join(f"(estimate_distinct({it})).high" for it in values)
    highs = rows(db, f"""SELECT e.* FROM generate_series(1, 100) seed, LATERAL (
        SELECT {bounds} FROM {PAIRS.format(f'TABLESAMPLE {method} REPEATABLE (seed)')}) e""")

    # With the promised 97.5%, fewer than 91 come once in 5,000 times.
    for name, truth, high in zip(values, truths, zip(*highs)):
        assert sum(it >= truth for it in high) >= 91, name
    if method == "join_universe(10)":
        assert statistics.median(run[1] for run in highs) < 1.6 * truths[1]


def test_distinct_values_are_refused_where_rates_differ(db):
    create(db, BY_KIND, percent=10)
    with refused(db, "0A000", "equally likely"):
        estimate(db, "distinct(shop)")


def test_columns_are_found_wherever_the_query_reads_them(db):
    db.execute("ALTER TABLE sale DROP kind, ADD note text DEFAULT 'n';"
               "ALTER TABLE visit DROP minutes, ADD day date;"
               "CREATE VIEW both_tables AS SELECT sale.*, day FROM sale JOIN visit USING (shop)")
    create(db, WHOLE_KEYS, percent=100)
    for query in (
            "SELECT sale, visit, visit IS NULL FROM sale {} LEFT JOIN visit USING (shop)",
            "SELECT (SELECT max(region) || note FROM shop WHERE id = sale.shop) FROM sale {}",
            "SELECT * FROM sale {}, LATERAL (SELECT note || 'x' OFFSET 0) l",
            "SELECT * FROM sale {}, LATERAL (SELECT note UNION ALL SELECT note || id) l",
            "SELECT * FROM sale s (a, b) {}, length(note) l",
            "SELECT note, count(*) FROM sale {} GROUP BY note HAVING min(note) = 'n'",
            "SELECT * FROM both_tables, joinsample.result {} WHERE id < 99",
            "SELECT id, (SELECT count(note) FROM sale {} WHERE shop = o.id) FROM shop o"):
        sampled, whole = (rows(db, f"SELECT t::text FROM ({query.format(clause)}) t ORDER BY 1")
                          for clause in (STORED, ""))
        assert sampled == whole, query
        db.execute(f"EXPLAIN VERBOSE {query.format(STORED)}")


def test_keyed_by_chooses_among_the_keys(db):
    create(db, COUNT, "SELECT count(*) FROM sale JOIN visit USING (id)")
    assert tables_read(db, "sale {} JOIN visit USING (id)") == ["*sale_sample1", "*visit_sample1"]
    assert tables_read(db, "sale {} WHERE keyed_by(shop)") == ["*sale"]
    assert tables_read(db, "sale {} WHERE keyed_by(id)") == ["*sale_sample1"]


def test_a_table_may_be_sampled_on_two_keys_of_one_join(db):
    legs = "sale a {} JOIN sale b ON b.id = a.shop"
    assert [part.key for part in create(db, f"SELECT count(*) FROM {legs.format('')}")] == [
        "shop", "id"]
    assert tables_read(db, legs) == ["*sale", "*sale_sample1"]


@pytest.mark.parametrize("query, sqlstate, words", [
    ("SELECT * FROM sale TABLESAMPLE join_stored('other')", "42704", "does not exist"),
    ("SELECT * FROM sale TABLESAMPLE join_stored(NULL)", "2202H", "null"),
    ("SELECT * FROM sale TABLESAMPLE join_stored((SELECT 's'))", "0A000", "planned"),
    (f"SELECT * FROM shop {STORED}", "0A000", "covers none"),
    (f"SELECT * FROM sale {STORED} REPEATABLE (1)", "0A000", "REPEATABLE"),
    (f"SELECT * FROM sale {STORED} WHERE weighted_by(price)", "0A000", "weighted_by"),
    (f"SELECT * FROM sale {STORED} WHERE stratified_by(kind)", "0A000", "stratified_by"),
    (f"SELECT * FROM sale {STORED} WHERE keyed_by(kind)", "0A000", "keyed_by"),
    (f"SELECT tableoid FROM sale {STORED}", "0A000", "system column"),
    ("SELECT joinsample.refresh_sample('other')", "42704", "does not exist"),
    ("SELECT joinsample.drop_sample('other')", "42704", "does not exist"),
    ("SELECT joinsample.drop_sample(NULL)", "22023", "name"),
    (f"SELECT joinsample.create_sample('s', ARRAY['{COUNT}'], 1)", "42710", "already exists"),
    (f"SELECT joinsample.create_sample('', ARRAY['{COUNT}'], 1)", "22023", "name"),
    (f"SELECT joinsample.create_sample('t', ARRAY['{COUNT}'], 1, seed => 'NaN')", "22023", "seed"),
])
def test_refusals(db, query, sqlstate, words):
    create(db)
    with refused(db, sqlstate, words):
        db.execute(query)


@pytest.mark.parametrize("mode", ["auto", "force_generic_plan"])
@pytest.mark.parametrize("query", [
    "SELECT count(*) FROM sale TABLESAMPLE join_stored($1)",
    "SELECT count(*) FROM sale TABLESAMPLE join_stored(lower($1))",
    "WITH s AS (SELECT FROM sale TABLESAMPLE join_stored($1)) SELECT (SELECT count(*) FROM s)",
    "SELECT count(*) FROM (SELECT FROM sale TABLESAMPLE join_stored($1)) s",
    "SELECT * FROM abs((SELECT count(*) FROM sale TABLESAMPLE join_stored($1)))",
    "SELECT count(*) FROM inlined($1)",
    "SELECT in_sql($1)",
    "SELECT in_plpgsql($1)",
])
def test_the_name_may_be_a_parameter_however_often_it_runs(db, mode, query):
    create(db)
    create(db, name="all", percent=100)
    small = value(db, "SELECT count(*) FROM s_sale_sample")
    db.execute(f"""
        SET plan_cache_mode = {mode}; DEALLOCATE ALL;
        CREATE FUNCTION inlined(name text) RETURNS SETOF int STABLE LANGUAGE sql
        AS 'SELECT id FROM sale TABLESAMPLE join_stored($1)';
        CREATE FUNCTION in_sql(name text) RETURNS bigint LANGUAGE sql
        AS 'SELECT count(*) FROM sale TABLESAMPLE join_stored($1)';
        CREATE FUNCTION in_plpgsql(name text) RETURNS bigint LANGUAGE plpgsql AS $$
        DECLARE
            c SCROLL CURSOR FOR SELECT id FROM sale TABLESAMPLE join_stored(name);
            n bigint;
        BEGIN
            OPEN c; MOVE FORWARD ALL IN c; MOVE BACKWARD ALL IN c;
            GET DIAGNOSTICS n = ROW_COUNT; CLOSE c; RETURN n;
        END $$;
        PREPARE by_name(text) AS {query}""")
    for name, expected in [("s", small), ("all", 3000)] * 4:
        assert value(db, f"EXECUTE by_name('{name}')") == expected
    with refused(db, "42704"):
        db.execute("EXECUTE by_name('none')")


def test_a_generic_plan_explains_and_checks_the_sample_that_it_reads(db):
    create(db)
    db.execute("""SET plan_cache_mode = force_generic_plan; DEALLOCATE ALL;
                  PREPARE by_name AS SELECT count(*) FROM sale TABLESAMPLE join_stored($1)""")
    assert "s_sale_sample" in str(rows(db, "EXPLAIN EXECUTE by_name('s')"))
    db.execute("CREATE ROLE bob; GRANT SELECT ON sale TO bob; SET ROLE bob")
    with refused(db, "42501", "s_sale_sample"):
        db.execute("EXECUTE by_name('s')")


def test_a_generic_plan_whose_planning_loads_the_library_works_when_run_again(connect):
    db, new = connect(), connect()
    db.execute(SHOPS)
    create(db)
    db.execute("""CREATE FUNCTION inlined(name text) RETURNS SETOF int STABLE LANGUAGE sql
                  AS 'SELECT id FROM sale TABLESAMPLE join_stored($1)'""")
    new.execute("""SET plan_cache_mode = force_generic_plan;
                   PREPARE by_name AS SELECT count(*) FROM inlined($1)""")
    with refused(new, "0A000", "loaded too late"):
        new.execute("EXECUTE by_name('s')")
    assert value(new, "EXECUTE by_name('s')") == value(db, "SELECT count(*) FROM s_sale_sample")


def test_a_generic_plan_keeps_its_query_without_the_marks_of_the_rewrite(db):
    create(db)
    db.execute("""
        SET joinsample.order_by_random = on; SET plan_cache_mode = force_generic_plan;
        SET joinsample.debug_rewriting = force; DEALLOCATE ALL;
        PREPARE by_name AS SELECT count(*), (SELECT id FROM sale ORDER BY random() LIMIT 1)
                           FROM sale TABLESAMPLE join_stored($1)""")
    plans = []
    db.add_notice_handler(lambda notice: plans.append(notice.message_detail or ""))
    with db.transaction():
        db.execute("SET LOCAL debug_print_plan = on; SET LOCAL client_min_messages = log")
        assert min(rows(db, "EXECUTE by_name('s')")[0]) > 0
    internal = value(db, "SELECT 'internal'::regtype::int")
    carrying, = [plan for plan in plans if "joinsample\\ query" in plan]
    assert f":consttype {internal} " not in " ".join(carrying.split())
    assert "Rewritten From" in str(rows(db, "EXPLAIN EXECUTE by_name('s')"))


def test_plans_and_views_follow_the_sample(connect):
    db, reader = connect(), connect()
    db.execute(SHOPS)
    create(db)
    db.execute(f"CREATE VIEW sampled AS SELECT count(*) FROM sale {STORED}")
    assert value(connect(), "TABLE sampled") == value(db, "SELECT count(*) FROM s_sale_sample")

    reader.execute("PREPARE read AS TABLE sampled; EXECUTE read")
    db.execute("SELECT joinsample.drop_sample('s')")
    with refused(reader, "42704"):
        reader.execute("EXECUTE read")
    create(db, percent=100)
    assert value(reader, "EXECUTE read") == 3000

    db.execute("DELETE FROM sale WHERE id > 5; SELECT joinsample.refresh_sample('s')")
    assert value(reader, "EXECUTE read") == 5


def test_parallel_workers_give_the_same_answer(db):
    create(db, percent=30)
    expected = estimate(db, "sum(price)")
    db.execute("""SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
                  SET min_parallel_table_scan_size = 0""")
    plan = value(db, f"EXPLAIN (FORMAT JSON) SELECT * FROM {PAIRS.format(STORED)}")[0]["Plan"]

    assert "Gather" in [node["Node Type"] for node in plan_nodes(plan)]
    assert (plan["Sampling Method"], plan["Sampling Strategy"]) == ("join_stored", "stored")
    assert estimate(db, "sum(price)") == pytest.approx(expected)
