"""Sampling zipf11 with its large table on two shards, beside fetching that table."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

from bench import timing
from bench.harness import NO_FULL_JOIN, TUNED, Bench, Settings
from bench.report import duration, number
from bench.workloads import WORKLOADS, ZIPF, Dataset
from scripts.shards import Shards
from scripts.throwaway import Server, explain

DATABASE = "sharded"
KEYED = "WHERE keyed_by(k)"
MANY = 100
FETCH, SAMPLE, UNIQUE_KEY = "fetch the table", "1,000 rows", "1,000 rows, unique key"
SHARD_SETTINGS: Settings = {**TUNED, "shared_buffers": "512MB"}

# With postgres_fdw's default of 100 rows a batch, fetching would be an easier rival.
FETCH_SIZE = 10000


@contextlib.contextmanager
def sharded(bench: Bench, dataset: Dataset, copies: Mapping[str, str], by: str) -> Iterator[Shards]:
    """A coordinator with the data set, and with copies of some of its tables on two shards."""
    source = bench.database(dataset)
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(Server(SHARD_SETTINGS)) for _ in range(2)]
        admin = stack.enter_context(bench.server.connect())
        admin.execute(f"DROP DATABASE IF EXISTS {DATABASE} WITH (FORCE)")
        admin.execute(f"CREATE DATABASE {DATABASE} TEMPLATE {source} STRATEGY FILE_COPY")
        stack.callback(admin.execute, f"DROP DATABASE {DATABASE} WITH (FORCE)")

        coordinator = stack.enter_context(bench.server.connect(DATABASE))
        shards = stack.enter_context(contextlib.closing(Shards(coordinator, servers, "postgres")))
        shards.on_each("CREATE EXTENSION joinsample")
        for i in range(len(servers)):
            coordinator.execute(f"ALTER SERVER shard{i} OPTIONS "
                                f"(ADD fetch_size '{FETCH_SIZE}', ADD async_capable 'true')")
        for table, copy in copies.items():
            shards.distribute(table, copy, by)
        yield shards


def report(bench: Bench, cases: list[str], moved: list[int], times: list[float]) -> None:
    """The first case is the yardstick."""
    bench.report.note("All three servers share this machine. Rows are produced on the coordinator "
                      "but not sent to the client. Bytes count both directions.")
    bench.report.table("Query", "kB", "% of bytes", "Target", "Verdict", "Time", "% of time",
                       "Target", "Verdict")
    for case, size, time in zip(cases, moved, times):
        is_target = case == SAMPLE
        bench.report.row(
            case, number(size / 1000),
            *bench.report.judge(f"{case}: bytes", 100 * size / moved[0],
                                at_most=5 if is_target else None),
            duration(time),
            *bench.report.judge(f"{case}: time", 100 * time / times[0],
                                at_most=35 if is_target else None))


def measure_costs(bench: Bench, shards: Shards, unique_key: str) -> tuple[float, float]:
    """The bytes that the coordinator holds for a total, and the seconds that a shard adds."""
    coordinator = shards.coordinator
    plan = explain(coordinator, unique_key)
    totals = sum(scan["Totals Received"] for scan in plan["Plans"][0]["Plans"])
    memory = 1024 * (plan["Peak Memory Usage"] + plan["Disk Usage"]) / totals

    shards.on_each("CREATE TABLE tiny AS SELECT * FROM s2_z1 LIMIT 10")
    coordinator.execute("CREATE TABLE many (LIKE s2_z1)")
    for i in range(MANY):
        server = shards.servers[i % len(shards.servers)]
        coordinator.execute(f"""
            CREATE SERVER many{i} FOREIGN DATA WRAPPER postgres_fdw
                OPTIONS (host '{server.host}', port '{server.port}', dbname 'postgres');
            CREATE USER MAPPING FOR CURRENT_USER SERVER many{i} OPTIONS (user 'postgres');
            CREATE FOREIGN TABLE many{i} () INHERITS (many) SERVER many{i}
                OPTIONS (table_name 'tiny')""")
    time, = bench.medians(
        timing.query(coordinator, "SELECT * FROM many TABLESAMPLE join_rows(500)"))
    return memory, time / MANY


def extrapolate(bench: Bench, moved: Mapping[str, int], times: Mapping[str, float],
                held: float, each_shard: float) -> None:
    rows = 1_000_000 * bench.options.scale
    fetch_bytes, fetch_time = moved[FETCH] / rows, times[FETCH] / rows
    total_bytes, total_time = moved[UNIQUE_KEY] / rows, times[UNIQUE_KEY] / rows
    scan_time = times[SAMPLE] / (rows / 2)
    large, totals = 1e10, 1e6 * MANY

    bench.report.table("Cost", "Measured", f"With 10^10 rows on each of {MANY} shards")
    bench.report.row("Fetching everything",
                     f"{number(fetch_bytes)} bytes and {number(1e6 * fetch_time)} µs a row",
                     f"{number(fetch_bytes * large * MANY / 1e12)} TB, and "
                     f"{number(fetch_time * large * MANY / 86400)} days")
    bench.report.row("Each shard's two scans", f"{number(1e6 * scan_time)} µs a row",
                     f"{number(scan_time * large / 60)} minutes")
    bench.report.row("Totals, with 10^6 keys on each shard",
                     f"{number(total_bytes)} bytes moved, {number(held)} held, and "
                     f"{number(1e6 * total_time)} µs each",
                     f"{number(total_bytes * totals / 1e9)} GB moved, {number(held * totals / 1e9)}"
                     f" GB held, and {duration(total_time * totals)}")
    bench.report.row("Each shard's statements", duration(each_shard), duration(each_shard * MANY))


def run(bench: Bench) -> None:
    local = WORKLOADS["zipf11"]
    one_side = replace(local, join=local.join.replace("r2_z1", "s2_z1"))
    both_sides = replace(local, join=one_side.join.replace("r1_z1", "s1_z1"))
    cases = {
        FETCH: "SELECT * FROM s2_z1",
        SAMPLE: one_side.sampled(),
        "100,000 rows": one_side.sampled("join_rows(100000)"),
        "1,000 rows, both sharded": both_sides.sampled(),
        "1% of keys": f"SELECT * FROM s2_z1 TABLESAMPLE join_universe(1) REPEATABLE (1) {KEYED}",
        "1% of rows": f"SELECT * FROM s2_z1 TABLESAMPLE join_ubs(100, 1) REPEATABLE (1) {KEYED}",
        UNIQUE_KEY: replace(local, join="r1_z1 a {} JOIN s2_z1 b ON b.rid = a.rid").sampled(),
    }

    with sharded(bench, ZIPF, {"r1_z1": "s1_z1", "r2_z1": "s2_z1"}, by="rid") as shards:
        coordinator = shards.coordinator
        for name, value in NO_FULL_JOIN.items():
            coordinator.execute(f"SET {name} = {value}")
        with shards.metered() as meter:
            moved = [meter.bytes_moved(f"EXPLAIN ANALYZE {query}") for query in cases.values()]
        times = bench.medians(*(timing.query(coordinator, f"EXPLAIN (ANALYZE, TIMING off) {query}")
                                for query in cases.values()))
        report(bench, list(cases), moved, times)
        extrapolate(bench, dict(zip(cases, moved)), dict(zip(cases, times)),
                    *measure_costs(bench, shards, cases[UNIQUE_KEY]))
