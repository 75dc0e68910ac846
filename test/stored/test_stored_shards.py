"""Advice and stored samples for foreign tables, whose totals by key stay on their shards."""

import math
import statistics

import pytest

from stored_samples import (PAIRS, SHOPS, STORED, advise, contents, create, estimate, is_unbiased,
                            refused, rows, undone, value)

LOCAL = PAIRS.format("")

# far_sale has a shop's rows on both shards, and far_visit has them on one.
FAR = "far_sale {} JOIN far_visit USING (shop)"
JOIN = FAR.format("")
COUNT = f"SELECT count(*) FROM {JOIN}"


@pytest.fixture(scope="module")
def shards(module_shards):
    module_shards.coordinator.execute(SHOPS)
    module_shards.distribute("sale", "far_sale", by="id")
    module_shards.distribute("visit", "far_visit", by="shop")
    return module_shards


@pytest.fixture
def db(shards):
    with undone(shards.coordinator):
        yield shards.coordinator


def advice(db, aggregate, where="true", far=True, **arguments):
    """The universe rate and the relative error."""
    join = "far_sale sale JOIN far_visit USING (shop)" if far else LOCAL
    first, _ = advise(db, f"SELECT {aggregate} FROM {join} WHERE {where}", percent=1, **arguments)
    return first.universe_percent / 100, first.relative_error


def largest(db, table, where="true"):
    return value(db, f"SELECT count(*) FROM {table} WHERE shop IS NOT NULL AND {where} "
                     "GROUP BY shop ORDER BY 1 DESC LIMIT 1")


@pytest.mark.parametrize("aggregate, where", [
    ("count(*)", "minutes < 30"),
    ("count(nullif(kind, 'cash')) FILTER (WHERE price > 40)", "true"),
    ("sum(price)", "price > extract(year FROM now()) * 0 + 50"),
    ("sum(price)", "now() < '2000-01-01' OR now() > '2001-01-01'"),
    ("sum(price * minutes)", "true"),
    ("avg(price + sale.shop)", "kind = 'card'"),
])
def test_centralized_advice_is_that_of_local_tables(db, aggregate, where):
    assert advice(db, aggregate, where, protocol="centralized") == pytest.approx(
        advice(db, aggregate, where, far=False), rel=1e-4)


@pytest.mark.parametrize("far", [False, True])
def test_a_count_goes_by_the_largest_frequencies(db, far):
    db.execute("INSERT INTO sale SELECT -i, 77, 1, 'card' FROM generate_series(1, 60) i;"
               "INSERT INTO far_sale SELECT * FROM sale WHERE id < 0")
    for sales, visits in (("true", "true"), ("kind = 'card'", "minutes < 30")):
        pairs = (largest(db, "sale", sales) - 1) * (largest(db, "visit", visits) - 1)
        universe, _ = advice(db, "count(*)", f"{sales} AND {visits}", far, protocol="decentralized")
        assert universe == pytest.approx(0.01 * math.sqrt(pairs), rel=1e-4)


def test_a_sum_is_within_twice_the_least_worst_case(db):
    db.execute("""INSERT INTO far_sale VALUES (-1, 20, 3000, 'cash');
                  INSERT INTO far_sale SELECT -i, 30, 100, 'cash' FROM generate_series(2, 60) i""")
    keys = rows(db, "SELECT sum(price), sum(price ^ 2) FROM far_sale WHERE shop > 0 GROUP BY shop")
    b = largest(db, "visit")

    def worst(p, among=keys):
        odds = p / 0.01 - 1
        return max(((1 - p) * s**2 * b**2 + odds * (q * b**2 + s**2 * b) + odds**2 * q * b) / p
                   for s, q in among)
    grid = [0.01 * 100 ** (step / 400) for step in range(401)]
    two = [max(keys), max(keys, key=lambda key: key[1])]
    universe, _ = advice(db, "sum(price)")

    assert two[0] != two[1]
    assert worst(universe, two) <= 1.001 * min(worst(p, two) for p in grid)
    assert worst(universe) <= 2 * min(map(worst, grid)) < worst(1) + worst(0.01)


@pytest.mark.parametrize("aggregate", ["avg(price)", "avg(price + sale.shop)", "avg(minutes)"])
def test_sketches_come_close_to_the_exact_advice_for_an_average(db, aggregate):
    assert advice(db, aggregate) == pytest.approx(advice(db, aggregate, far=False), rel=0.25)


@pytest.mark.parametrize("query", [
    "SELECT avg(price) FROM far_sale WHERE keyed_by(shop)",
    "SELECT sum(price) FROM far_sale JOIN shop ON shop.id = shop",
    f"SELECT count(*), avg(price) FROM {JOIN} JOIN shop ON shop.id = shop",
    f"SELECT sum(price * minutes) FROM {JOIN} WHERE length(kind::name) = 4 AND price > minutes",
    f"SELECT count(*) FROM {JOIN} WHERE far_sale IS NOT NULL AND now() > '2000-01-01'",
])
def test_the_predicted_error_is_rough_but_hardly_ever_too_low(db, query):
    rough, exact = (advise(db, query, percent=5, protocol=protocol)[0].relative_error
                    for protocol in (None, "centralized"))
    assert 0.8 < rough / exact < 3


@pytest.mark.parametrize("kind, key", [
    ("numeric", "i * 1.00"), ("text", "i"), ("char(9)", "i"), ("uuid", "md5(i::text)::uuid"),
    ("bytea", "int4send(i)"), ("date", "date '2020-01-01' + i"),
    ("timestamp", "to_timestamp(i)"), ("timestamptz", "to_timestamp(i)")])
def test_sites_agree_on_keys_of_every_type(shards, kind, key):
    db = shards.coordinator
    shards.on_each("DROP TABLE IF EXISTS far")
    db.execute(f"""DROP TABLE IF EXISTS near, far; CREATE TABLE near (k {kind}, y int);
                   INSERT INTO near SELECT {key}, i % 7 + j
                   FROM generate_series(1, 200) i, generate_series(1, 3) j""")
    shards.distribute("near", "far", by="k")
    with undone(db):
        db.execute("SET TIME ZONE 'Asia/Kolkata'; SET datestyle = 'German'")
        query = "SELECT avg(far.y) FROM far JOIN near USING (k)"
        rough, exact = (advise(db, query, percent=30, protocol=protocol)[0].relative_error
                        for protocol in (None, "centralized"))
        db.execute("RESET datestyle")
        create(db, "SELECT count(*) FROM far JOIN near USING (k)", percent=30)
        keys = [rows(db, f"SELECT DISTINCT k FROM s_{table}_sample WHERE y > 0 ORDER BY 1")
                for table in ("far", "near")]
        passing = rows(db, """SELECT DISTINCT k FROM near WHERE joinsample.key_hash(1, k) <
                              (SELECT max(universe_percent) / 100 FROM joinsample.samples)""")

    assert rough == pytest.approx(exact, rel=0.25)
    assert len(keys[0]) > 0.7 * len(passing) and set(keys[0]) <= set(passing)


def test_the_bytes_do_not_grow_with_the_keys(shards):
    db = shards.coordinator
    db.execute("CREATE TABLE many AS SELECT i AS k, i % 7 AS y FROM generate_series(1, 60000) i")
    shards.distribute("many", "far_many", by="y")

    with shards.metered() as meter:
        def moved(aggregate, keys, protocol="NULL"):
            return meter.bytes_moved(f"""SELECT joinsample.advise(ARRAY[
                'SELECT {aggregate} FROM far_many JOIN shop ON k = id WHERE k <= {keys}'],
                1, protocol => {protocol})""")
        for aggregate, limit in (("count(*)", 10000), ("sum(y)", 10000), ("avg(y)", 100000)):
            assert moved(aggregate, 60000) < min(limit, 1.5 * moved(aggregate, 6000))
        assert moved("count(*)", 60000, "'centralized'") > 600000

        build = """SELECT joinsample.create_sample('s', ARRAY[
                   'SELECT count(*) FROM far_many JOIN many USING (k)'], 1, seed => 1)"""
        with undone(db):
            assert meter.bytes_moved(build) < 30000
            expected = contents(db)
        shards.on_each("DROP EXTENSION joinsample")
        with undone(db):
            assert meter.bytes_moved(build) > 600000
            assert contents(db) == expected
        shards.on_each("CREATE EXTENSION joinsample")


def test_estimates_are_unbiased(db):
    results = []
    db.execute("SET default_statistics_target = 1")
    for seed in range(100):
        with undone(db):
            sale, _ = create(db, COUNT, percent=4, seed=seed)
            results.append(estimate(db, join=FAR))
    values = [result[0] for result in results]
    truth = value(db, COUNT)

    assert sale.universe_percent < 100 and sale.row_percent < 100
    assert is_unbiased(values, truth) and not is_unbiased([1.2 * it for it in values], truth)
    assert statistics.fmean(result[1] ** 2 for result in results) ** 0.5 == pytest.approx(
        statistics.stdev(values), rel=0.3)


def test_a_sample_is_read_without_the_shards_and_refreshed_from_them(db):
    built = create(db, COUNT, percent=100)
    assert [part.stale for part in built] == [None, None]
    assert value(db, "SELECT protocol FROM joinsample.stored_sample") == "decentralized"

    before = value(db, COUNT)
    db.execute("DELETE FROM far_sale WHERE id > 100")
    assert estimate(db, join=FAR)[0] == before
    assert "Foreign" not in str(rows(db, f"EXPLAIN SELECT * FROM {FAR.format(STORED)}"))
    db.execute("SELECT joinsample.refresh_sample('s')")
    assert estimate(db, join=FAR)[0] == value(db, COUNT)


def test_groups_and_storage(db):
    sale, _ = create(db, f"SELECT count(*) FROM {JOIN} GROUP BY kind", percent=10)
    assert value(db, f"SELECT count(*) FROM {sale.sample_table} WHERE kind = 'rare'") == 10

    far, near = (advise(db, f"SELECT count(*) FROM {join}", percent=100) for join in (JOIN, LOCAL))
    assert [row.sample_rows for row in far] == [3000, 3000]
    assert [row.sample_bytes for row in far] == pytest.approx(
        [row.sample_bytes for row in near], rel=0.1)


def test_local_partitions_other_wrappers_and_other_names(db):
    db.execute("""
        CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
        CREATE TABLE mixed (gone int, "N" int, store int) PARTITION BY RANGE ("N");
        ALTER TABLE mixed DROP gone;
        CREATE TABLE here PARTITION OF mixed FOR VALUES FROM (9000) TO (9999);
        INSERT INTO here VALUES (9000, 20), (9001, NULL);
        CREATE FOREIGN TABLE printed PARTITION OF mixed FOR VALUES FROM (5000) TO (9000)
            SERVER files OPTIONS (program 'echo 5000,30', format 'csv');
        CREATE FOREIGN TABLE there (store int OPTIONS (column_name 'shop'),
                                    "N" int OPTIONS (column_name 'id'))
            SERVER shard0 OPTIONS (table_name 'far_sale');
        ALTER TABLE mixed ATTACH PARTITION there FOR VALUES FROM (0) TO (5000);
        CREATE ROLE reader; GRANT SELECT ON mixed, visit TO reader;
        GRANT CREATE ON SCHEMA public TO reader; SET ROLE reader""")
    query = 'SELECT sum("N"), avg("N") FROM mixed JOIN visit ON shop = store WHERE "N" > 6'
    assert advise(db, query, storage="40 kB")[0].relative_error > 0

    create(db, query, percent=100)
    assert rows(db, "TABLE s_mixed_sample ORDER BY 1") == rows(db, "TABLE mixed ORDER BY 1")


def test_a_shard_that_is_down_gives_an_error(db):
    db.execute("""CREATE SERVER down FOREIGN DATA WRAPPER postgres_fdw;
                  CREATE USER MAPPING FOR PUBLIC SERVER down""")
    db.execute(f"ALTER SERVER down OPTIONS (host '{db.info.host}/gone')")
    db.execute("""CREATE FOREIGN TABLE lost () INHERITS (sale) SERVER down""")
    with refused(db, "08001", "down"):
        create(db)


def test_keep_current_is_refused(db):
    with refused(db, "22023", "primary key"):
        create(db, COUNT, keep_current=True)


def test_a_virtual_key_is_computed_on_the_shards(db):
    if db.info.server_version < 180000:
        pytest.skip("virtual columns came with PostgreSQL 18")
    db.execute("ALTER TABLE far_sale ADD store int GENERATED ALWAYS AS (shop + 1) VIRTUAL")
    create(db, "SELECT count(*) FROM far_sale JOIN visit ON store = visit.shop", percent=20)
    assert value(db, "SELECT bool_and(store = shop + 1) FROM s_far_sale_sample WHERE shop > 0")
