"""A dashboard's 24 queries, unchanged, under joinsample.error_bound."""

import csv

from bench.harness import Bench
from bench.topics.duckdb import DuckDB
from bench.unchanged_reports import HOME, compare, conda_duckdb
from bench.workloads import Dataset
from scripts.throwaway import TOP

DASHBOARD = Dataset("dashboard.sql")
TARGETS = {"Bound 0": 2.5, "Bound 5": 4, "Bound 5, floor 5": 10}


def copy_to(duckdb: DuckDB, bench: Bench) -> None:
    connection = bench.connect(DASHBOARD)
    file = HOME / "table.csv"
    duckdb.seconds("SET TimeZone = 'UTC'")
    for table in "users", "products", "events", "orders":
        (columns,), = connection.execute("""
            SELECT string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', '
                              ORDER BY attnum)
            FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0""", [table])
        bench.server.run("psql", "-Xq", f"--output={file}", f"-cCOPY {table} TO STDOUT CSV",
                         database=bench.database(DASHBOARD))
        duckdb.seconds(f"CREATE TABLE {table} ({columns.replace('jsonb', 'json')})")
        duckdb.seconds(f"COPY {table} FROM '{file.name}' (HEADER false)")
        file.unlink()
    (view,), = connection.execute("SELECT pg_get_viewdef('fct_orders')")
    duckdb.seconds(f"CREATE VIEW fct_orders AS {view}")


def run(bench: Bench) -> None:
    with open(TOP / "bench/data/dashboard.tsv") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        queries = {row["name"]: row["query"] for row in rows}
    with conda_duckdb() as duckdb:
        if duckdb:
            copy_to(duckdb, bench)
        compare(bench, DASHBOARD, queries, duckdb, TARGETS)
