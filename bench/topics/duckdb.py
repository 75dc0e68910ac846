"""Beside DuckDB's reservoir sample, both on two cores (needs Node.js and npm)."""

import json
import math
import shutil
import subprocess
from pathlib import Path

from bench import timing
from bench.harness import ONE_WORKER, OUTPUT, Bench
from bench.report import duration
from bench.workloads import Workload

PACKAGE = "@duckdb/node-api"
HOME = OUTPUT / "duckdb"

# How many times faster joinsample should be.
TARGETS = {"zipf00": 2, "zipf11": 100, "keys": 25, "filtered": 1, "triangles": 25}


def install() -> bool:
    if not (shutil.which("node") and shutil.which("npm")):
        return False
    HOME.mkdir(exist_ok=True)
    command = ["npm", "install", "--silent", "--ignore-scripts", "--prefix", str(HOME), PACKAGE]
    return (HOME / "node_modules" / PACKAGE).exists() or subprocess.call(command) == 0


class DuckDB:
    """An in-memory database in a child process, which times its own queries."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdin and process.stdout
        self.requests, self.replies = process.stdin, process.stdout
        self.version = self.replies.readline().strip()
        self.tables: set[str] = set()

    def seconds(self, sql: str, timeout: float = 600) -> float:
        print(json.dumps({"sql": sql, "timeout": timeout}), file=self.requests, flush=True)
        reply = self.replies.readline()
        if not reply:
            raise RuntimeError(f"DuckDB failed on: {sql}")
        return float(reply)

    def load(self, bench: Bench, workload: Workload) -> None:
        csv = HOME / "table.csv"
        for table in {key.split(".")[0] for key in workload.inputs.split()} - self.tables:
            columns = bench.connect(workload.dataset).execute(
                """SELECT attname || ' ' || format_type(atttypid, atttypmod) FROM pg_attribute
                   WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum""", [table])
            self.seconds(f"CREATE TABLE {table} ({', '.join(column for column, in columns)})")
            bench.server.run("psql", "-Xq", f"--output={csv}", f"-cCOPY {table} TO STDOUT CSV",
                             database=bench.database(workload.dataset))
            self.seconds(f"COPY {table} FROM '{csv.name}' (HEADER false)")
            csv.unlink()
            self.tables.add(table)


def compare(bench: Bench, duckdb: DuckDB, workload: Workload) -> dict[str, float]:
    """Adds a row to the table, and returns the two times in ms."""
    timeout = bench.options.timeout
    reservoir = f"SELECT * FROM ({workload.plain()}) USING SAMPLE reservoir(1000 ROWS)"
    duckdb.load(bench, workload)
    ours, theirs = bench.medians(
        timing.sampling(bench.connect_for(workload, ONE_WORKER), workload),
        lambda: duckdb.seconds(reservoir, timeout))
    over = "over " if math.isinf(theirs) else ""
    theirs = min(theirs, timeout)
    ratio, *verdict = bench.report.judge(workload.name, theirs / ours,
                                         at_least=TARGETS.get(workload.name))
    bench.report.row(workload.name, duration(ours), over + duration(theirs), over + ratio, *verdict)
    bench.disconnect()
    return {"joinsample": 1000 * ours, "DuckDB": 1000 * theirs}


def run(bench: Bench) -> None:
    if not install():
        bench.report.note(f"Skipped: {PACKAGE} could not be installed with npm.")
        return
    workloads = bench.workloads()
    with subprocess.Popen(["node", Path(__file__).with_suffix(".cjs")], cwd=HOME, text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        duckdb = DuckDB(process)
        bench.report.note(f"DuckDB {duckdb.version} has two threads and its own copy of the data "
                          "in memory. PostgreSQL has one worker.")
        bench.report.table("Join", "joinsample", "DuckDB", "Times faster", "Target", "Verdict")
        times = {workload.name: compare(bench, duckdb, workload) for workload in workloads}
    if times:
        bench.report.bars("times", times, f"ms for 1,000 rows, up to {bench.options.timeout:g} s")
