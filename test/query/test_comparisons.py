"""Joins on comparisons between types, whose order need not be transitive."""

import pytest

from scripts.throwaway import explain

# New York skipped an hour on the first day, and repeated one on the second. Samoa skipped a day.
ZONES = {"America/New_York": ["2021-03-14", "2021-11-07"], "Pacific/Apia": ["2011-12-29"]}


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("local_type", ["timestamp", "date"])
def test_local_times_against_instants(db, zone, local_type):
    db.execute(f"SET timezone = '{zone}'")
    db.execute(f"""
        CREATE TABLE times AS SELECT day + n * interval '30 minutes' AS t, n % 2 AS k
        FROM unnest(ARRAY{ZONES[zone]}::timestamp[]) day, generate_series(0, 110) n;
        CREATE TABLE few_local AS SELECT t::{local_type}, k FROM times;
        CREATE TABLE few_instants AS SELECT t::timestamptz, k FROM times;
        CREATE TABLE many_local WITH (fillfactor = 10) AS TABLE few_local;
        CREATE TABLE many_instants WITH (fillfactor = 10) AS TABLE few_instants;
        SET enable_mergejoin = off""")

    # The larger table is the root, where there is a choice.
    for local, instants in [("few_local", "many_instants"), ("many_local", "few_instants")]:
        for condition in [*(f"z.t {op} l.t" for op in ["<", ">=", "=", "<>"]),
                          "z.k = l.k AND l.t BETWEEN z.t AND z.t + interval '1 hour'"]:
            for rest in [f"{instants} z {{}} JOIN {local} l ON {condition}",
                         f"{instants} z {{}} LEFT JOIN {local} l ON {condition}",
                         f"{local} l {{}} WHERE EXISTS (SELECT FROM {instants} z "
                         f"WHERE {condition})"]:
                query = f"SELECT count(*), sum(hashtext(l.t::text)) FROM {rest}"
                db.execute("SET joinsample.strategy = group_sample")
                assert (db.execute(query.format("TABLESAMPLE join_percent(100)")).fetchone()
                        == db.execute(query.format("")).fetchone()), query


def test_such_a_join_is_still_counted(db):
    db.execute("""
        SET timezone = 'America/New_York';
        CREATE TABLE l AS SELECT unnest('{2021-03-14 02:30, 2021-03-14 03:00}'::timestamp[]) t;
        CREATE TABLE z AS SELECT timestamptz '2021-03-14 03:15' t FROM generate_series(1, 3)""")
    node = explain(db, "SELECT FROM z TABLESAMPLE join_rows(1) JOIN l ON z.t < l.t")
    assert (node["Join Size"], node["Join Rows Computed"]) == (3, 1)
