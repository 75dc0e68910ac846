"""Beside the extensions that Debian packages; `scripts/install-packages extensions` has them."""

import pytest

from scripts.throwaway import explain


@pytest.fixture(params=["timescaledb", "joinsample,timescaledb", "timescaledb,joinsample"])
def hypertable(request, require_library, start_server):
    require_library("timescaledb")
    server = start_server(shared_preload_libraries=request.param,
                          **{"timescaledb.telemetry_level": "off",
                             "timescaledb.max_background_workers": 0})
    with server.connect() as db:
        db.execute("CREATE EXTENSION timescaledb")
        db.execute("""
            CREATE EXTENSION joinsample;
            CREATE TABLE h (t int NOT NULL, device int);
            SELECT create_hypertable('h', 't', chunk_time_interval => 2000);
            INSERT INTO h SELECT i, i % 100 FROM generate_series(0, 19999) i;
            CREATE TABLE device AS SELECT generate_series(0, 49) AS device;
            CREATE VIEW some_rows AS SELECT * FROM h TABLESAMPLE join_rows(10);
            ANALYZE""")
    with server.connect() as db:
        yield db


def test_timescaledb(hypertable):
    db = hypertable
    assert db.execute("TABLE some_rows").rowcount == 10

    for method in ["join_rows(99999)", "join_percent(100)", "join_bernoulli(100)",
                   "join_universe(100)", "join_ubs(100, 100)", "join_optimal(100)"]:
        for where in ["", "WHERE t > 15000", "WHERE t = 17", "WHERE t < 0"]:
            query = f"SELECT count(*), sum(t) FROM h {{}} JOIN device USING (device) {where}"
            assert (db.execute(query.format(f"TABLESAMPLE {method}")).fetchone()
                    == db.execute(query.format("")).fetchone()), (method, where)

    db.execute("PREPARE q AS SELECT (estimate_count(*)).value FROM h TABLESAMPLE join_percent(10)")
    assert db.execute("EXECUTE q").fetchone() == (20000,)
    db.execute("INSERT INTO h SELECT generate_series(50001, 50010)")
    assert db.execute("EXECUTE q").fetchone() == (20010,)

    # Only pages can be sampled by their line pointers.
    db.execute("SET joinsample.strategy = olken")
    assert explain(db, "SELECT * FROM h TABLESAMPLE join_rows(5)")["Actual Rows"] == 5


@pytest.mark.parametrize("libraries", [["joinsample", "pg_hint_plan"],
                                       ["pg_hint_plan", "joinsample"]])
def test_pg_hint_plan(require_library, db, libraries):
    require_library("pg_hint_plan")
    db.execute("""CREATE TABLE t AS SELECT generate_series(1, 2000) id;
                  CREATE INDEX ON t (id); CREATE TABLE u AS TABLE t; ANALYZE""")
    for library in libraries:
        db.execute(f"LOAD '{library}'")

    for rest in ["join_universe(10) REPEATABLE (1) WHERE keyed_by(id)",
                 "join_ubs(50, 45) REPEATABLE (1) JOIN u USING (id)",
                 "join_rows(200) REPEATABLE (1) JOIN u USING (id)"]:
        query = f"SELECT count(*), sum(id) FROM t TABLESAMPLE {rest}"
        expected = db.execute(query).fetchone()
        assert 100 < expected[0] < 300
        for hint in ["SeqScan(t)", "IndexScan(t) SeqScan(u)", "NoSeqScan(t) NestLoop(t u)",
                     "Leading((u t)) MergeJoin(t u)", "SeqScan(sample)", "Rows(t u #1)",
                     "Parallel(t 2 hard) Parallel(u 2 hard)"]:
            assert db.execute(f"/*+ {hint} */ {query}").fetchone() == expected, (hint, rest)


def test_postgis(require_library, db):
    require_library("postgis-3")
    db.execute("""
        CREATE EXTENSION postgis;
        CREATE TABLE place AS SELECT id, ST_MakePoint(id % 30, id / 30 % 10) AS spot
        FROM generate_series(1, 600) id;
        CREATE TABLE area AS SELECT id, ST_Buffer(spot, 2) AS shape FROM place WHERE id % 40 = 0;
        CREATE INDEX ON place USING gist (spot);
        ANALYZE""")
    for rest in ["JOIN area b ON ST_Contains(b.shape, a.spot)", "JOIN area b ON b.shape && a.spot",
                 "JOIN place b ON b.spot = a.spot", "JOIN place b ON b.spot < a.spot AND b.id < 9",
                 "JOIN place b USING (id) WHERE ST_DWithin(a.spot, 'POINT(3 3)', 2)"]:
        query = f"SELECT count(*), sum(a.id * b.id) FROM place a {{}} {rest}"
        expected = db.execute(query.format("")).fetchone()
        assert expected[0] > 20
        assert db.execute(query.format("TABLESAMPLE join_percent(100)")).fetchone() == expected
        assert db.execute(query.format("TABLESAMPLE join_rows(20)")).fetchone()[0] == 20
