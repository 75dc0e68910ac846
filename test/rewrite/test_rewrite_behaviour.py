"""Only the speed changes: odd arguments, rescans, cursors, cached plans and stored definitions."""

import psycopg
import pytest

from rewriting import JOIN, TABLES, assert_sampled, samplers, turn_on

PICK = f"SELECT a.id * 1000 + b.id AS id FROM {JOIN} ORDER BY random() LIMIT 5"
BIGGEST = 2**63 - 1


@pytest.fixture
def db(connect):
    db = connect()
    db.execute(TABLES)
    return turn_on(db)


def outcome(db, query):
    """The number of rows, or the SQLSTATE."""
    try:
        return db.execute(query).rowcount
    except psycopg.Error as error:
        return error.sqlstate


def with_and_without(db, observe):
    with_setting = observe()
    db.execute("SET joinsample.order_by_random = off")
    without = observe()
    turn_on(db)
    return with_setting, without


@pytest.mark.parametrize("types, query, arguments", [
    ("bigint, bigint", f"SELECT FROM {JOIN} ORDER BY random() LIMIT $1 OFFSET $2",
     ["NULL, NULL", "NULL, 7", "3, NULL", "0, 0", "-1, 0", "1, -1", "5, 1000000",
      f"{BIGGEST}, 0", f"{BIGGEST}, {BIGGEST}", f"2, {BIGGEST}"]),
    ("numeric", f"SELECT FROM {JOIN} ORDER BY random() FETCH FIRST $1 ROWS ONLY",
     ["2.5", "1e30", "'NaN'::numeric"]),
    ("float8", f"SELECT FROM {JOIN} WHERE random() <= $1",
     ["NULL", "'NaN'::float8", "-1", "0", "1", "7", "'Infinity'::float8", "5e-324", "1e308"]),
    ("int", f"""SELECT FROM (SELECT row_number() OVER (PARTITION BY g ORDER BY random()) AS n
                             FROM {JOIN}) s WHERE n <= $1""",
     ["NULL", "-1", "0", "2", "2000000000"]),
], ids=["limit", "fetch", "coin", "rank"])
def test_odd_arguments(db, types, query, arguments):
    db.execute(f"SET plan_cache_mode = force_generic_plan; PREPARE q({types}) AS {query}")
    assert samplers(db, f"EXECUTE q({arguments[0]})")
    for values in arguments:
        literal = query
        for number, value in enumerate(values.split(", "), 1):
            literal = literal.replace(f"${number}", f"({value})")
        on, off = with_and_without(
            db, lambda: (outcome(db, f"EXECUTE q({values})"), outcome(db, literal)))
        assert on == off, values


@pytest.mark.parametrize("query, different", [
    (f"SELECT ARRAY({PICK}) FROM generate_series(1, 9)", 1),
    (f"SELECT ARRAY({PICK} + 0 * x) FROM generate_series(1, 9) x", 9),
    (f"""SELECT ARRAY(SELECT a.id * 1000 + b.id FROM {JOIN} WHERE a.id > x
                      ORDER BY random() LIMIT 5)
         FROM unnest(array_fill(0, '{{9}}')) x""", 9),
    (f"SELECT ARRAY(SELECT id + 0 * x FROM ({PICK}) s) FROM generate_series(1, 9) x", 9),
    (f"SELECT array_agg(id ORDER BY id) FROM generate_series(1, 9) x "
     f"LEFT JOIN ({PICK}) s ON x < id GROUP BY x", 1),
    (f"""SELECT ARRAY(SELECT a.id + 0 * x FROM {JOIN} WHERE random() < 0.001)
         FROM generate_series(1, 9) x""", 9),
    (f"WITH s AS ({PICK}) SELECT ARRAY(SELECT id + 0 * x FROM s) FROM generate_series(1, 9) x", 1),
], ids=["uncorrelated", "outer limit", "equal values", "outer value above", "inner side", "coin",
        "with"])
def test_a_subquery_draws_as_often_as_it_did(db, query, different):
    db.execute("SET enable_material = off")
    count = f"SELECT count(DISTINCT sample) FROM ({query}) runs(sample)"
    assert samplers(db, count)
    assert with_and_without(db, lambda: db.execute(count).fetchone()[0]) == (different, different)


def test_setseed_governs_random_but_not_uuids(db):
    def seeded(query):
        db.execute("SELECT setseed(0.25)")
        return db.execute(query).fetchall()

    by_uuid = PICK.replace("random", "gen_random_uuid")
    assert_sampled(db, by_uuid)
    assert seeded(PICK) == seeded(PICK) != db.execute(PICK).fetchall()
    assert set(seeded(by_uuid)) != set(seeded(by_uuid))


def test_a_cursor_still_goes_backward(db):
    with db.transaction():
        assert samplers(db, f"DECLARE c CURSOR FOR {PICK}")
        db.execute(f"DECLARE c CURSOR WITH HOLD FOR {PICK}")
        rows = db.execute("FETCH ALL c").fetchall()
        assert len(rows) == 5 and db.execute("FETCH BACKWARD ALL c").fetchall() == rows[::-1]
    assert db.execute("FETCH ALL c").fetchall() == rows


@pytest.mark.parametrize("definition", [
    f"LANGUAGE sql AS '{PICK}'",
    f"LANGUAGE sql BEGIN ATOMIC {PICK}; END",
    f"LANGUAGE plpgsql AS 'DECLARE n int = 5; BEGIN RETURN QUERY {PICK[:-1]} n; END'"])
def test_functions(db, definition):
    db.execute(f"CREATE FUNCTION pick() RETURNS SETOF int {definition}")
    plans = []
    db.add_notice_handler(lambda notice: plans.append(notice.message_primary))
    db.execute("""LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0;
                  SET auto_explain.log_nested_statements = on;
                  SET auto_explain.log_level = notice""")
    assert len({tuple(db.execute("SELECT * FROM pick()")) for _ in range(8)}) == 8
    assert sum("Rewritten From" in plan for plan in plans) == 8


def test_a_cached_plan_follows_the_setting_and_the_extension(db):
    db.execute(f"PREPARE q AS {PICK}")
    assert with_and_without(db, lambda: len(samplers(db, "EXECUTE q"))) == (1, 0)
    assert samplers(db, "EXECUTE q")
    db.execute("DROP EXTENSION joinsample")
    assert not samplers(db, "EXECUTE q") and outcome(db, "EXECUTE q") == 5
    db.execute("CREATE EXTENSION joinsample")
    assert samplers(db, "EXECUTE q")


def test_it_is_off_by_default(db):
    db.execute("RESET joinsample.order_by_random")
    assert not samplers(db, PICK)


def test_stored_definitions_do_not_change(server, database, db):
    db.execute(f"""
        CREATE VIEW pick AS {PICK};
        CREATE MATERIALIZED VIEW picked AS {PICK};
        REFRESH MATERIALIZED VIEW picked;
        CREATE FUNCTION pick() RETURNS SETOF int BEGIN ATOMIC {PICK}; END""")
    assert_sampled(db, "TABLE pick")
    dump = server.run("pg_dump", "--schema-only", database=database, environment={
        "PGOPTIONS": "-c session_preload_libraries=joinsample -c joinsample.order_by_random=on"})
    assert dump.count("ORDER BY (random())") == 3 and "fence" not in dump
    db.execute("DROP EXTENSION joinsample")
    assert outcome(db, "TABLE pick") == 5


@pytest.mark.parametrize("setting",
                         ["strategy = naive", "strategy = olken", "allow_full_join = off"])
def test_the_samplers_settings_do_not_apply(db, setting):
    db.execute(f"SET joinsample.{setting}")
    assert_sampled(db, PICK)
    assert outcome(db, f"""
        SELECT FROM {JOIN} WHERE a.id * b.id = 1 ORDER BY random() LIMIT 5""") == 1


@pytest.mark.parametrize("call", ["estimate_count(*)", "sum(sample_factor())"])
def test_what_needs_a_clause_is_still_refused(db, call):
    assert outcome(db, f"SELECT {call} FROM {JOIN} WHERE random() < 0.001") == "0A000"


def test_privileges_and_row_security(db, database):
    role = f"{database}_reader"
    db.execute(f"""
        CREATE ROLE {role}; GRANT SELECT ON a TO {role};
        ALTER TABLE a ENABLE ROW LEVEL SECURITY; CREATE POLICY low ON a USING (id < 200);
        REVOKE ALL ON SCHEMA joinsample FROM PUBLIC; SET ROLE {role}""")
    assert outcome(db, PICK) == "42501"
    db.execute(f"RESET ROLE; GRANT SELECT ON b TO {role}; SET ROLE {role}")
    assert_sampled(db, PICK)
    assert max(db.execute(f"{PICK}00"))[0] < 200_000
