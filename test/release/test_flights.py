"""Joins of real data, which is not ours to ship. FLIGHTS names where OpenFlights' files are."""

import os

import pytest

from scripts.throwaway import TOP

pytestmark = pytest.mark.skipif(not os.environ.get("FLIGHTS"), reason="FLIGHTS is not set")

LEGS = "{0} a {1} JOIN {0} b ON b.src = a.dst JOIN {0} c ON c.src = b.dst"
JOINS = {"four_legs": (LEGS + " JOIN {0} d ON d.src = c.dst", "b.dst = c.src AND c.dst = d.src"),
         "triangles": (LEGS + " AND c.dst = a.src", "b.dst = c.src AND c.dst = a.src")}

# The same sizes from the number of routes between each two airports, without computing the joins.
SIZES = {"four_legs": """
             WITH two AS (SELECT b.src, b.dst, b.n, sum(a.n) AS before
                          FROM (SELECT dst, count(*) n FROM route GROUP BY 1) a
                          JOIN link b ON b.src = a.dst GROUP BY 1, 2, 3)
             SELECT sum(arriving * leaving)
             FROM (SELECT dst AS hub, sum(n * before) arriving FROM two GROUP BY 1) i
             JOIN (SELECT c.src AS hub, sum(c.n * d.n) leaving FROM link c
                   JOIN (SELECT src, count(*) n FROM route GROUP BY 1) d ON d.src = c.dst
                   GROUP BY 1) o USING (hub)""",
         "triangles": f"""
             SELECT sum(a.n * b.n * c.n) FROM {JOINS["triangles"][0].format("link", "")}"""}


@pytest.fixture(scope="module")
def database(server, module_database):
    server.run("psql", "-Xq", "-vON_ERROR_STOP=1", f"-vdirectory={os.environ['FLIGHTS']}",
               f"--file={TOP}/bench/data/flights.sql",
               "-cCREATE TABLE link AS SELECT src, dst, count(*) n FROM route GROUP BY 1, 2",
               "-cANALYZE link", database=module_database)
    return module_database


@pytest.mark.parametrize("name", JOINS)
def test_a_sample_has_connected_legs_and_estimates_the_size(db, name):
    join, connected = JOINS[name]
    db.execute("SET joinsample.allow_full_join = off")
    rows, size, error = db.execute(f"""
        SELECT count(*) FILTER (WHERE a.dst = b.src AND {connected}),
               (estimate_count(*)).value, (estimate_count(*)).stderr
        FROM {join.format("route", "TABLESAMPLE join_rows(1000) REPEATABLE (1)")}""").fetchone()
    db.execute("SET enable_mergejoin = off")
    (truth,), = db.execute(SIZES[name])

    assert rows == 1000
    assert error < size / 20 and size == pytest.approx(float(truth), abs=4 * error + 0.5)
