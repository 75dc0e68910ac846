"""Times unchanged reports under joinsample.error_bound, beside PostgreSQL and DuckDB."""

import contextlib
import math
import shutil
import statistics
import subprocess
from collections.abc import Iterator, Mapping

from bench import timing
from bench.beside_plain import share_of_ceiling
from bench.harness import ONE_WORKER, OUTPUT, Bench, Settings, configure
from bench.report import duration, number
from bench.topics.duckdb import DuckDB
from bench.workloads import Dataset
from scripts.throwaway import TOP, Connection, plan_nodes

HOME = OUTPUT / "conda-duckdb"
SETTINGS: Settings = {**ONE_WORKER, "work_mem": "64MB", "timezone": "UTC"}

MODES: Mapping[str, Settings] = {
    "Bound 0": {"joinsample.error_bound": 0},
    "Bound 5": {"joinsample.error_bound": 5},
    "Bound 5, floor 5": {"joinsample.error_bound": 5, "joinsample.group_floor": 5}}

# The plain queries take seconds, and vary little.
PATIENCE = 2.0

Leads = dict[str, dict[str, float]]


@contextlib.contextmanager
def conda_duckdb() -> Iterator[DuckDB | None]:
    """It works in HOME. None without micromamba."""
    python = HOME / "prefix/bin/python"
    if not python.exists() and shutil.which("micromamba"):
        subprocess.call(["micromamba", "create", "-qy", "-p", str(HOME / "prefix"), "-c",
                         "conda-forge", "python=3.11", "python-duckdb=1.0.0", "pytz"])
    if not python.exists():
        yield None
        return
    with subprocess.Popen([python, "-I", TOP / "bench/duckdb_child.py"], cwd=HOME, text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield DuckDB(process)


def answered_by(connection: Connection, query: str) -> str:
    (plan,), = connection.execute(f"EXPLAIN (ANALYZE, TIMING off, FORMAT json) {query}")
    return ", ".join(node.get("Exact By") or f"{node['Sampled Pages']:,} pages"
                     for node in plan_nodes(plan[0]["Plan"]) if "Sampling Method" in node) or "plan"


def geometric_mean(leads: Leads, mode: str, *names: str) -> float:
    return statistics.geometric_mean(
        lead for name in names or leads if not math.isnan(lead := leads[name][mode]))


def compare(bench: Bench, dataset: Dataset, queries: Mapping[str, str], duckdb: DuckDB | None,
            targets: Mapping[str, float]) -> Leads:
    """Prints the tables and the plot. Returns how many times faster than PostgreSQL each is."""
    plain = bench.connect(dataset, SETTINGS)
    bounded = [bench.connect(dataset, SETTINGS) for _ in MODES]
    for connection, bound in zip(bounded, MODES.values()):
        configure(connection, bound).execute("LOAD 'joinsample'")
    leads: Leads = {}
    worst = 0.0

    bench.report.note("One worker and work_mem 64MB. " + (
        f"DuckDB {duckdb.version} answers exactly, with two threads and its own copy in memory. "
        if duckdb else "") + "The figures after the first are times faster than PostgreSQL.")
    bench.report.table("Query", "PostgreSQL", *MODES, "DuckDB", "The last bound, by")
    for name, query in queries.items():
        own, *times = timing.medians(
            *(timing.primed(timing.query(connection, query)) for connection in (plain, *bounded)),
            lambda: duckdb.seconds(query) if duckdb else math.nan,
            repeats=min(bench.options.repeats, 3), patience=PATIENCE)
        leads[name] = {mode: own / time for mode, time in zip([*MODES, "DuckDB"], times)}
        worst = max(worst, *(share_of_ceiling(time, own) for time in times[:-1]))
        bench.report.row(name, duration(own), *map(number, leads[name].values()),
                         answered_by(bounded[-1], query))

    bench.report.table("Over all queries", "Value", "Target", "Verdict")
    for mode in [*MODES, "DuckDB"] if duckdb else MODES:
        case = f"mean lead, {mode}"
        bench.report.row(case, *bench.report.judge(case, geometric_mean(leads, mode),
                                                   at_least=targets.get(mode)))
    case = "largest share of the ceiling"
    bench.report.row(case, *bench.report.judge(case, worst, at_most=1))
    bench.report.bars("leads", {name: {mode: lead[mode] for mode in MODES}
                                for name, lead in leads.items()}, "Times faster than PostgreSQL")
    return leads
