"""What a topic works with: a server, cached data sets, and the comparison with R."""

import hashlib
import os
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from bench import timing
from bench.report import Report, duration
from bench.workloads import FLIGHTS, WORKLOADS, Dataset, Workload
from scripts.throwaway import TOP, Connection, Server, explain

OUTPUT = TOP / "build/bench"

Settings = Mapping[str, object]

# The conditions of every target that does not name its own.
TUNED: Settings = {"shared_buffers": "6GB", "work_mem": "256MB", "jit": "off",
                   "max_parallel_workers_per_gather": 0, "autovacuum": "off",
                   "wal_level": "minimal", "max_wal_senders": 0}
ONE_WORKER: Settings = {"max_parallel_workers_per_gather": 1}
NO_FULL_JOIN: Settings = {"joinsample.allow_full_join": "off"}
SEQUENTIAL_SCAN: Settings = {"max_parallel_workers_per_gather": 0, "jit": "off",
                             "enable_indexscan": "off", "enable_bitmapscan": "off"}

R_COLUMNS = ("Time", "R", "Time / R", "Target", "Verdict", "Strategy")


@dataclass(frozen=True)
class Options:
    scale: float
    repeats: int
    timeout: float
    joins: list[str]
    flights: Path | None
    statements: range
    checkout: Path


def configure(connection: Connection, *settings: Settings) -> Connection:
    for group in settings:
        for name, value in group.items():
            connection.execute("SELECT set_config(%s, %s, false)", [name, str(value)])
    return connection


class Bench:
    def __init__(self, options: Options, report: Report) -> None:
        self.options = options
        self.report = report
        self._connections: list[Connection] = []
        self._prepared: set[str] = set()
        self.server = Server(TUNED, OUTPUT / "cluster", options.checkout)

    def close(self) -> None:
        self.disconnect()
        self.server.stop()

    def disconnect(self) -> None:
        while self._connections:
            self._connections.pop().close()

    def restart(self, settings: Settings) -> None:
        """Replaces the server by one with the same data and just these settings."""
        self.close()
        self._prepared.clear()
        self.server = Server(settings, OUTPUT / "cluster", self.options.checkout)

    def conditions(self) -> str:
        with self.server.connect() as connection:
            version = connection.info.parameter_status("server_version")
        model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        machine = f"{os.cpu_count()} cores" + (f" of {model[1]}" if model else "")
        return (f"PostgreSQL {version} on {machine}. "
                f"Scale {self.options.scale:g}, medians of up to {self.options.repeats} runs.")

    def workloads(self, *names: str) -> list[Workload]:
        """The named joins, or all, less those that were not asked for or lack their data."""
        chosen = [WORKLOADS[name] for name in names or WORKLOADS
                  if name in (self.options.joins or WORKLOADS)]
        directory = self.options.flights
        if directory and (directory / "routes.dat").exists():
            return chosen
        if skipped := [workload.name for workload in chosen if workload.dataset == FLIGHTS]:
            self.report.note(f"Skipping {' and '.join(skipped)}: set FLIGHTS to a directory with "
                             "OpenFlights' routes.dat, airports.dat and airlines.dat.")
        return [workload for workload in chosen if workload.dataset != FLIGHTS]

    def database(self, dataset: Dataset) -> str:
        """The name of the data set's database: generated if new, warm, and with the extension."""
        script = TOP / "bench/data" / dataset.script
        variables = [*dataset.variables,
                     f"directory={Path(self.options.flights or '').resolve()}" if dataset == FLIGHTS
                     else f"scale={dataset.scale * self.options.scale:g}"]
        digest = hashlib.sha256(repr((script.read_text(), variables)).encode()).hexdigest()
        name = f"{script.stem}_{digest[:8]}"
        if name not in self._prepared:
            self._generate(name, script, variables)
            self._warm_up(name)
            self._prepared.add(name)
        return name

    def _generate(self, name: str, script: Path, variables: list[str]) -> None:
        with self.server.connect() as admin:
            if admin.execute("SELECT 1 FROM pg_database WHERE datname = %s", [name]).fetchall():
                return
            print(f"(generating {script.stem} with {' '.join(variables)})", file=sys.stderr)
            admin.execute("DROP DATABASE IF EXISTS unfinished WITH (FORCE)")
            admin.execute("CREATE DATABASE unfinished")
            self.server.run("psql", "-Xq", "-vON_ERROR_STOP=1", *(f"-v{v}" for v in variables),
                            f"--file={script}", database="unfinished")
            admin.execute(f"ALTER DATABASE unfinished RENAME TO {name}")
            admin.execute("CHECKPOINT")

    def _warm_up(self, name: str) -> None:
        with self.server.connect(name) as connection:
            connection.execute("""
                DROP EXTENSION IF EXISTS joinsample CASCADE;
                CREATE EXTENSION joinsample;
                CREATE EXTENSION IF NOT EXISTS pageinspect;
                CREATE EXTENSION IF NOT EXISTS pg_prewarm;
                SELECT pg_prewarm(oid) FROM pg_class
                WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')""")

    def connect(self, dataset: Dataset, *settings: Settings) -> Connection:
        """A new connection, which lasts until disconnect() or the end of the topic."""
        connection = self.server.connect(self.database(dataset))
        self._connections.append(connection)
        return configure(connection, *settings)

    def connect_for(self, workload: Workload, *settings: Settings) -> Connection:
        """As connect(), but like one that a pool has kept: its process has touched the pages."""
        connection = self.connect(workload.dataset)
        if workload.scattered:
            connection.execute("""
                SELECT count(get_raw_page(oid::regclass::text, block))
                FROM pg_class, generate_series(0, relpages - 1) block
                WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')""")
        return configure(connection, *settings)

    def medians(self, *timers: timing.Timer) -> list[float]:
        return timing.medians(*timers, repeats=self.options.repeats)

    def read_cost(self, workload: Workload) -> timing.Timer:
        """R: the time of counting each input's key, by a sequential scan in one process."""
        return timing.query(self.connect(workload.dataset, SEQUENTIAL_SCAN), *workload.reads())

    def compare_with_r(self, workload: Workload, settings: Settings = {},
                       method: str = "join_rows(1000)", transfer: bool = True,
                       seeded: bool = True) -> None:
        """Adds a row to a table whose columns are a name and R_COLUMNS."""
        connection = self.connect_for(workload, NO_FULL_JOIN, settings)
        time, r = self.medians(timing.sampling(connection, workload, method, transfer, seeded),
                               self.read_cost(workload))
        self.report.row(workload.name, duration(time), duration(r),
                        *self.report.judge(workload.name, time / r, at_most=workload.target),
                        explain(connection, workload.sampled(method))["Sampling Strategy"])
        self.disconnect()

    def table_against_r(self, workloads: Iterable[Workload]) -> None:
        self.report.table("Join", *R_COLUMNS)
        for workload in workloads:
            self.compare_with_r(workload)
