"""scripts/server and EXPLAIN for Python: shared by the tests and the benchmarks."""

import os
import shlex
import subprocess
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import psycopg

TOP = Path(__file__).resolve().parent.parent

Connection = psycopg.Connection[tuple[Any, ...]]
PlanNode = dict[str, Any]

# The values of joinsample.strategy, other than auto.
STRATEGIES = ["naive", "olken", "stream", "group_sample", "frequency_partition", "index", "count",
              "hybrid_count"]
HYBRID_STRATEGIES = ["frequency_partition", "index", "hybrid_count"]


def pg_config(option: str) -> str:
    """What the pg_config of the server under test prints for an option such as "bindir"."""
    program = os.environ.get("PG_CONFIG", "pg_config")
    return subprocess.check_output([program, f"--{option}"], text=True).strip()


class Server:
    """A running throwaway server, which leaving a `with` block stops and deletes."""

    def __init__(self, settings: Mapping[str, object] = {}, keep: Path | None = None,
                 checkout: Path = TOP, under: str = "") -> None:
        """It runs the extension that is staged in `checkout`, and `under` is a tool to run in."""
        options = [f"-s{checkout}", *(f"-c{name}={value}" for name, value in settings.items())]
        if keep:
            options.append(f"-k{keep}")
        if under:
            options.append(f"-u{under}")
        unset, export = map(shlex.split, self._script("start", *options).splitlines())
        for name in unset[1:]:
            os.environ.pop(name, None)
        self.environment = dict(word.split("=", 1) for word in export[1:])
        self.host = self.environment["PGHOST"]
        self.port = int(self.environment["PGPORT"])

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    @staticmethod
    def _script(*arguments: str) -> str:
        return subprocess.check_output([str(TOP / "scripts/server"), *arguments], text=True)

    def stop(self) -> None:
        if os.path.exists(self.host):
            self._script("stop", self.host)

    def restart(self) -> None:
        self._script("restart", self.host)

    def wait_until_ready(self) -> None:
        """Waits for the recovery that follows a crash."""
        deadline = time.monotonic() + 60
        while True:
            try:
                return self.connect().close()
            except psycopg.OperationalError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)

    def log(self) -> str:
        return Path(self.host, "log").read_text(errors="replace")

    def connect(self, database: str = "postgres", user: str = "postgres",
                **options: Any) -> Connection:
        """A connection in autocommit mode that prepares statements only when asked to."""
        connection = psycopg.connect(host=self.host, port=self.port, dbname=database, user=user,
                                     autocommit=True, **options)
        connection.prepare_threshold = 2**31
        return connection

    def new_database(self, name: str, version: str = "") -> Connection:
        """Replaces any of that name by an empty one that has the extension, and connects to it."""
        with self.connect() as admin:
            admin.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
            admin.execute(f"CREATE DATABASE {name}")
        connection = self.connect(name)
        connection.execute("CREATE EXTENSION joinsample" + (version and f" VERSION '{version}'"))
        return connection

    def run(self, program: str, *arguments: str, database: str = "postgres",
            environment: Mapping[str, str] = {}, quiet: bool = False,
            check: bool = True) -> str:
        """Runs a client program such as psql or pg_dump, and returns its output."""
        bindir = pg_config("bindir")
        variables = {**os.environ, **self.environment, "PGDATABASE": database, **environment}
        return subprocess.run([f"{bindir}/{program}", *arguments], env=variables, check=check,
                              text=True, errors="replace", stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT if quiet else None).stdout

    def compile_module(self, name: str, source: str) -> str:
        """Builds C source with the server's own compiler, and returns the path to LOAD."""
        module = f"{self.host}/{name}.so"
        subprocess.run([*shlex.split(pg_config("cc")), *shlex.split(pg_config("cppflags")),
                        f"-I{pg_config('includedir-server')}", "-shared", "-fPIC", "-xc", "-",
                        "-o", module], input=source, text=True, check=True)
        return module


def plan_nodes(node: PlanNode) -> Iterator[PlanNode]:
    yield node
    for child in node.get("Plans", []):
        yield from plan_nodes(child)


def explain(connection: Connection, query: str, analyze: bool = True) -> PlanNode:
    """The EXPLAIN properties of the query's outermost sampling node."""
    options = f"FORMAT JSON, ANALYZE {analyze}, TIMING false"
    plan = connection.execute(f"EXPLAIN ({options}) {query}").fetchall()[0][0][0]["Plan"]
    for node in plan_nodes(plan):
        if "Sampling Method" in node:
            return node
    raise LookupError(f"the plan samples nothing: {plan}")
