"""join_within: reports to an error bound, beside the exact query."""

import csv
import itertools
import re
import statistics
from dataclasses import dataclass, replace

from bench import timing
from bench.harness import ONE_WORKER, Bench
from bench.report import duration
from bench.workloads import SHOP
from scripts.throwaway import TOP, Connection, explain

BOUNDS = (0, 1, 2, 5, 10)
TARGETS = {1: 2.5, 5: 12}
UNGROUPED = ("revenue", "one_month")

# The exact queries take seconds, and vary little.
EXACT_PATIENCE = 3.0


@dataclass(frozen=True)
class Query:
    name: str
    group_by: str
    aggregates: str
    from_where: str

    def _select(self, aggregates: str, from_where: str) -> str:
        if not self.group_by:
            return f"SELECT {aggregates} FROM {from_where}"
        return f"SELECT {self.group_by}, {aggregates} FROM {from_where} GROUP BY 1"

    def exact(self) -> str:
        return self._select(self.aggregates, self.from_where)

    def within(self, percent: float, seed: int = 1) -> str:
        clause = f"TABLESAMPLE join_within({percent}) REPEATABLE ({seed})"
        return self._select(re.sub(r"\b(count|sum|avg)\(", r"estimate_\1(", self.aggregates),
                            re.sub(r"^\w+ \w+", rf"\g<0> {clause}", self.from_where))

    def timer(self, connection: Connection, percent: float) -> timing.Timer:
        seeds = itertools.count(1)
        return timing.primed(lambda: timing.seconds(connection, self.within(percent, next(seeds))))


def reports() -> list[Query]:
    with open(TOP / "bench/data/reports.tsv", newline="") as file:
        return [Query(**row) for row in csv.DictReader(file, delimiter="\t")]


def answered_by(connection: Connection, query: str) -> str:
    node = explain(connection, query)
    return str(node.get("Exact By") or f"{node['Sampled Pages']:,} pages")


def speed_ups(bench: Bench) -> None:
    connection = bench.connect(SHOP, ONE_WORKER)
    gains: dict[str, dict[float, float]] = {}
    worst = 0.0

    bench.report.table("Report", "Exact", *(f"{percent}%" for percent in BOUNDS),
                       *(f"Answer at {percent}% by" for percent in TARGETS))
    for query in reports():
        exact, *times = timing.medians(
            timing.primed(timing.query(connection, query.exact())),
            *(query.timer(connection, percent) for percent in BOUNDS),
            repeats=min(bench.options.repeats, 3), patience=EXACT_PATIENCE)
        gains[query.name] = {percent: exact / time for percent, time in zip(BOUNDS, times)}
        worst = max(worst, *((time - 0.001) / exact for time in times))
        bench.report.row(query.name, duration(exact), *map(duration, times),
                         *(answered_by(connection, query.within(percent)) for percent in TARGETS))

    means = {percent: statistics.geometric_mean(gain[percent] for gain in gains.values())
             for percent in BOUNDS}
    bench.report.table("Over all reports", "Value", "Target", "Verdict")
    for percent, mean in means.items():
        case = f"mean speed-up at {percent}%"
        bench.report.row(case, *bench.report.judge(case, mean, at_least=TARGETS.get(percent)))
    case = "worst (time - 1 ms) / exact"
    bench.report.row(case, *bench.report.judge(case, worst, at_most=1.2))

    lines = {"geometric mean": means} | {name: gains[name] for name in (
        "revenue", "by_segment", "one_month", "by_supplier", "rare")}
    bench.report.plot("speed_up", {"Reports on 6 million line items": {
        name: list(points.items()) for name, points in lines.items()}},
        "error bound, %", "times as fast as the exact query")


def pages_read(bench: Bench) -> None:
    connection = bench.connect(SHOP, ONE_WORKER)
    pages = connection.execute("SELECT relpages FROM pg_class WHERE relname = 'lineitem'")
    table_pages = pages.fetchall()[0][0]

    bench.report.table("At 5%", "Share of lineitem's pages", "Target", "Verdict")
    for query in reports():
        if query.name in UNGROUPED:
            nodes = (explain(connection, query.within(5, seed)) for seed in range(9))
            read = statistics.median(table_pages if "Exact By" in node else node["Sampled Pages"]
                                     for node in nodes)
            bench.report.row(query.name, *bench.report.judge(
                f"pages of {query.name}", read / table_pages, at_most=0.05))


def exact_chain(bench: Bench) -> None:
    for chain in bench.workloads("chain"):
        query = ("SELECT estimate_count(*), estimate_sum(l_extendedprice * (1 - l_discount)) FROM "
                 + chain.join.format("TABLESAMPLE join_within(0)"))
        time, r = bench.medians(timing.query(bench.connect(chain.dataset), query),
                                bench.read_cost(chain))
        bench.report.table("Exact count and revenue", "Time", "R", "Time / R", "Target", "Verdict")
        bench.report.row("chain", duration(time), duration(r),
                         *bench.report.judge("exact chain", time / r, at_most=3))


def growth(bench: Bench) -> None:
    tenth, whole = (bench.connect(dataset, ONE_WORKER)
                    for dataset in (replace(SHOP, scale=0.1), SHOP))

    bench.report.table("At 5%", "A tenth of the rows", "All rows", "Time grows", "Target",
                       "Verdict")
    for query in reports():
        if query.name in UNGROUPED:
            small, large = bench.medians(query.timer(tenth, 5), query.timer(whole, 5))
            bench.report.row(query.name, duration(small), duration(large), *bench.report.judge(
                f"growth of {query.name}", large / small, at_most=2))


def run(bench: Bench) -> None:
    speed_ups(bench)
    pages_read(bench)
    growth(bench)
    exact_chain(bench)
