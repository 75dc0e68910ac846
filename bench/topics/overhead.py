"""What statements that have nothing to do with joinsample pay for it, in instructions.

A clock is too noisy to show a percent. Valgrind counts what a backend executes, and so leaves out
the kernel and the client, whose share would make the cost look smaller.
"""

import re
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from bench.harness import Bench, Settings
from scripts.throwaway import Server

COUNTER = "valgrind --tool=cachegrind --cache-sim=no --cachegrind-out-file={}/%p"
MOST_PERCENT = 1

# pgbench's select-only transaction, and the accounts that it has at scale 1.
SELECT = "SELECT abalance FROM pgbench_accounts WHERE aid = {};"
ACCOUNTS = 100_000
STATEMENTS = 1000

BOTH_ON: Settings = {"joinsample.order_by_random": "on", "joinsample.error_bound": 5}
SETUPS: dict[str, Settings] = {
    "loaded": {"shared_preload_libraries": "joinsample"},
    "both features on": {"shared_preload_libraries": "joinsample", **BOTH_ON},
    "the same, loaded by session": {"session_preload_libraries": "joinsample", **BOTH_ON}}
PROTOCOLS = "simple", "prepared"


def instructions_of_backend(server: Server, directory: str, protocol: str, rounds: int) -> int:
    random = Random(1)
    with server.connect() as connection:
        counts = Path(directory, str(connection.info.backend_pid))
        for _ in range(rounds):
            account = random.randint(1, ACCOUNTS)
            if protocol == "simple":
                connection.execute(SELECT.format(account))
            else:
                connection.execute(SELECT.format("%s::int"), [str(account)], prepare=True)
    for _ in range(600):
        if counts.exists() and (found := re.search(r"summary: (\d+)\n", counts.read_text())):
            return int(found[1])
        time.sleep(0.1)
    raise RuntimeError(f"Valgrind has not written {counts}")


def instructions_per_statement(bench: Bench, settings: Settings) -> dict[str, float]:
    """The difference between a long session and a short one is free of the cost of starting."""
    with ExitStack() as stack:
        # The server may be another user, and writes its last counts after it has stopped.
        directory = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        Path(directory).chmod(0o1777)
        server = stack.enter_context(Server({"autovacuum": "off", **settings},
                                            checkout=bench.options.checkout,
                                            under=COUNTER.format(directory)))
        server.run("pgbench", "--initialize", "--init-steps=dtGvp", quiet=True)
        with server.connect() as connection:
            connection.execute("CREATE EXTENSION joinsample")
        server.connect().close()  # The first backend after DDL rebuilds a cache on disk.
        count = partial(instructions_of_backend, server, directory)
        extra = {protocol: count(protocol, 2 * STATEMENTS) - count(protocol, STATEMENTS)
                 for protocol in PROTOCOLS}
    return {protocol: total / STATEMENTS for protocol, total in extra.items()}


def run(bench: Bench) -> None:
    without = instructions_per_statement(bench, {})
    bench.report.note("A backend's instructions for one statement of pgbench's select-only run.")
    bench.report.table("The library", "Protocol", "Without", "With", "Cost in %", "Target",
                       "Verdict")
    for name, settings in SETUPS.items():
        for protocol, count in instructions_per_statement(bench, settings).items():
            bench.report.row(name, protocol, f"{without[protocol]:,.0f}", f"{count:,.0f}",
                             *bench.report.judge(f"{name}, {protocol}",
                                                 100 * (count / without[protocol] - 1),
                                                 at_most=MOST_PERCENT))
