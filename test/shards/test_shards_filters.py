"""Universe and Bernoulli filters on the shards. The second shard lacks the extension."""

from collections import Counter

import pytest

from test_input_distribution import DATA, FILTERS, Samples, check_filters
from test_shards import JOIN, foreign_scans, rows, sampled, spread

BOTH = ["universe filter", "Bernoulli filter"]


@pytest.fixture(scope="module")
def database(module_database, module_shards):
    db = module_shards.coordinator
    module_shards.connections[1].execute("DROP EXTENSION joinsample")
    spread(module_shards)
    db.execute(DATA)
    for table in "a", "b":
        db.execute(f"ALTER TABLE {table} RENAME TO {table}_rows")
        module_shards.distribute(f"{table}_rows", table, by="id")
    return module_database


def test_rows_and_pairs(db):
    join, method, marker, columns, p, row_rates = FILTERS["self-join"]
    assert BOTH in [scan["Pushed Down"] for scan in foreign_scans(db, sampled(join, method))]
    db.execute("BEGIN")
    check_filters(Samples(db, join, method, marker, columns), p, row_rates)


def test_rows_with_a_null_key_reach_their_coin(db, module_shards):
    module_shards.connections[0].execute("CREATE TABLE unknown AS SELECT NULL::int k FROM fact")
    db.execute("BEGIN; CREATE FOREIGN TABLE unknown (k int) SERVER shard0")
    query = sampled("unknown, joinsample.result {} WHERE keyed_by(k)", "join_universe(50)")
    scan, = foreign_scans(db, query)
    assert scan["Pushed Down"] == ["universe filter"]
    assert len(rows(db, query)) == pytest.approx(scan["Rows Received"] / 2, rel=0.15)
    assert scan["Rows Received"] > 1000


def test_explain_says_where_each_filter_ran(db):
    first, second = foreign_scans(db, sampled(JOIN, "join_ubs(50, 10)"))
    assert (first["Pushed Down"], second["Pushed Down"]) == (BOTH, ["Bernoulli filter"])
    assert "key_hash" in second["No Pushdown Reason"] and "No Pushdown Reason" not in first
    assert 30 < first["Rows Received"] < 0.8 * second["Rows Received"] < 200


@pytest.mark.parametrize("join, key, is_pushed", [
    (JOIN, "k", True),
    (JOIN + " WHERE f.g = 1 AND f.id::text::int > 5", "k", True),
    ("whole w {} JOIN fact f USING (pad, g)", "pad, g", True),
    ("kind {} LEFT JOIN fact f USING (k)", "k", True),
    ("kind {} JOIN fact f ON f.k + 1 = kind.k", "kind.k", False),
])
def test_a_universe_has_the_keys_of_key_hash(db, join, key, is_pushed):
    marker = f" {'AND' if 'WHERE' in join else 'WHERE'} "
    query = sampled(f"{join}{marker}keyed_by({key})", "join_universe(30)", seed=0.1)
    expected = rows(db, f"SELECT * FROM {join.format('')}{marker}"
                        f"joinsample.key_hash(0.1, {key}) < 0.3")
    assert expected and Counter(rows(db, query)) == Counter(expected)

    first = next(scan for scan in foreign_scans(db, query) if scan["Relation Name"] == "fact_0")
    assert ("universe filter" in first["Pushed Down"]) == is_pushed
    assert first["Rows Received"] < 1000 or not is_pushed


def test_a_key_of_another_type_is_hashed_on_the_coordinator(db):
    db.execute("BEGIN; CREATE FOREIGN TABLE as_text (k text) SERVER shard0 "
               "OPTIONS (table_name 'fact')")
    query = sampled("as_text, joinsample.result {} WHERE keyed_by(k)", "join_universe(50)")
    assert "hash differently" in foreign_scans(db, query)[0]["No Pushdown Reason"]
    assert Counter(rows(db, query)) == Counter(
        rows(db, "SELECT * FROM as_text WHERE joinsample.key_hash(1, k) < 0.5"))


@pytest.mark.parametrize("setting", ["enable_hashjoin", "enable_nestloop",
                                     "joinsample.shard_pushdown"])
def test_rescans_and_settings_keep_the_keys(db, setting):
    inner = JOIN.format("TABLESAMPLE join_universe(20 * n) REPEATABLE (n)")
    db.execute(f"SET {setting} = off; ALTER SERVER shard0 OPTIONS (ADD use_remote_estimate 'on')")
    counts = rows(db, f"""
        SELECT (SELECT count(*) FROM {inner} WHERE g < n),
               (SELECT count(*) FROM whole WHERE g < n AND joinsample.key_hash(n, k) < 0.2 * n)
        FROM generate_series(1, 3) n""")
    db.execute("ALTER SERVER shard0 OPTIONS (DROP use_remote_estimate)")
    assert all(sample == expected > 0 for sample, expected in counts)


@pytest.mark.parametrize("table", ["fact", "fact_0"])
def test_a_shard_that_could_sort_by_index_filters_all_the_same(db, module_shards, table):
    module_shards.on_each("CREATE INDEX IF NOT EXISTS by_id ON fact (id)")
    db.execute("""BEGIN; ALTER SERVER shard0 OPTIONS (ADD use_remote_estimate 'on');
                  ALTER SERVER shard1 OPTIONS (ADD use_remote_estimate 'on')""")
    join = f"whole w {{}} JOIN {table} f USING (id) WHERE f.id < 200"
    query = sampled(join, "join_universe(30)")
    expected = rows(db, f"SELECT * FROM {join.format('')} AND joinsample.key_hash(1, id) < 0.3")
    assert expected and Counter(rows(db, query)) == Counter(expected)
    assert "universe filter" in foreign_scans(db, query)[0]["Pushed Down"]


def test_methods_that_count_rows_get_them_all(db):
    for join, method in [(JOIN, "join_maxrand(5000)"),
                         (JOIN + " WHERE stratified_by(g)", "join_optimal(100)")]:
        assert len(rows(db, sampled(join, method))) == 4000
