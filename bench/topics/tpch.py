"""22 queries derived from TPC-H, unchanged, under joinsample.error_bound (needs micromamba)."""

import csv

from bench.harness import Bench
from bench.unchanged_reports import HOME, compare, conda_duckdb, geometric_mean
from bench.workloads import Dataset

MODE = "Bound 5, floor 5"

# Their licence keeps the data and the queries out of this repository. DuckDB generates both.
TPCH = Dataset("tpch.sql", (f"directory={HOME / 'tpch'}",))


def run(bench: Bench) -> None:
    with conda_duckdb() as duckdb:
        if not duckdb:
            bench.report.note("Skipped: DuckDB could not be installed with micromamba.")
            return
        duckdb.seconds(f"CALL dbgen(sf = {bench.options.scale}); EXPORT DATABASE 'tpch'")
        duckdb.seconds("COPY (FROM tpch_queries()) TO 'queries.csv' (HEADER false)")
        with open(HOME / "queries.csv", newline="") as file:
            queries = {f"q{number}": query for number, query in csv.reader(file)}
        leads = compare(bench, TPCH, queries, duckdb, {MODE: 2})

    case = f"mean lead of q1, q6 and q14, {MODE}"
    bench.report.table("Over the plain scans", "Value", "Target", "Verdict")
    bench.report.row(case, *bench.report.judge(
        case, geometric_mean(leads, MODE, "q1", "q6", "q14"), at_least=10))
