"""Generated statements, against the ceiling on time and memory."""

import functools
import math
import statistics
from dataclasses import dataclass, replace
from random import Random

import psycopg

from bench.beside_plain import MISESTIMATED, ORDINARY, REWRITE, Pair, share_of_ceiling
from bench.generator.contexts import generate
from bench.generator.store import StoreSource
from bench.harness import ONE_WORKER, Bench, Settings, configure
from bench.report import duration, number
from bench.workloads import STORE
from scripts.throwaway import Connection

DATASET = replace(STORE, scale=0.25)

# A statement that takes PostgreSQL more seconds is passed over.
TIMEOUT = 0.5
SHOWN = 5


@dataclass(frozen=True)
class Result:
    name: str
    way: str
    pair: Pair
    ours: float
    plain: float
    memory: float  # as a share of its ceiling

    def share(self, factor: float) -> float:
        return share_of_ceiling(self.ours, self.plain, factor)


def pair_for(seed: int, scale: float) -> tuple[str, Pair]:
    random = Random(seed)
    case = generate(random, functools.partial(StoreSource, scale=scale), is_report=seed % 3 == 0)
    bound = random.choice([0, 5])
    if case.has_clause and random.random() < (0.8 if case.is_report else 0.3):
        case = replace(case, text=case.text.replace("join_within(0)", f"join_within({bound})"))
        return "join_within" if case.is_report else "TABLESAMPLE", Pair.written(case)
    if case.is_report:
        return "error_bound", Pair.automatic(case, {"joinsample.error_bound": bound})
    return "order_by_random", Pair.automatic(case, REWRITE)


def measure(bench: Bench, connection: Connection, seed: int) -> Result | None:
    """One run of each side settles most. The rest are timed with care."""
    way, pair = pair_for(seed, DATASET.scale * bench.options.scale)
    settings: Settings = {"work_mem": "4MB", "max_parallel_workers_per_gather": 0,
                          **(ONE_WORKER if seed % 4 == 0 else {})}
    configure(connection, settings)
    try:
        ours, plain = pair.times(connection, 1, TIMEOUT)
        if math.isinf(plain):
            return None
        if 0.9 < share_of_ceiling(ours, plain) < math.inf:
            ours, plain = pair.times(connection, bench.options.repeats, 2 * TIMEOUT)
        used, _, allowed = pair.megabytes(bench, DATASET, settings, 4 * TIMEOUT)
    except psycopg.Error:
        if connection.broken:
            raise
        return None  # The tests compare errors.
    return Result(f"{seed}: {pair.plain.case.shape}", way, pair, ours, plain, used / allowed)


def summarise(bench: Bench, results: list[Result]) -> None:
    bench.report.table("Way", "Statements", "Lead, geometric mean", f"Over {ORDINARY}",
                       f"Over {MISESTIMATED}", "Over in memory")
    for way in sorted({result.way for result in results}):
        chosen = [result for result in results if result.way == way]
        bench.report.row(
            way, str(len(chosen)),
            number(statistics.geometric_mean(max(0.01, it.plain / it.ours) for it in chosen)),
            *(str(sum(it.share(factor) > 1 for it in chosen))
              for factor in (ORDINARY, MISESTIMATED)),
            str(sum(it.memory > 1 for it in chosen)))


def run(bench: Bench) -> None:
    connection = bench.connect(DATASET)
    connection.execute("LOAD 'joinsample'")
    seeds = bench.options.statements
    results = [result for seed in seeds if (result := measure(bench, connection, seed))]
    bench.report.note(f"{len(seeds) - len(results)} of {len(seeds)} statements fail, or take "
                      f"PostgreSQL over {TIMEOUT} s. work_mem is 4MB, and a quarter have a worker.")
    summarise(bench, results)

    bench.report.note(f"The slowest, as shares of the ceiling at {MISESTIMATED} times:")
    bench.report.table("Statement", "Way", "joinsample", "Plain", "Share", "Target", "Verdict")
    for it in sorted(results, key=lambda it: -it.share(ORDINARY))[:SHOWN]:
        bench.report.row(it.name, it.way, duration(it.ours), duration(it.plain),
                         *bench.report.judge(it.name, it.share(MISESTIMATED), at_most=1))
    bench.report.note("The largest, as shares of the ceiling on memory:")
    bench.report.table("Statement", "Way", "Share", "Target", "Verdict")
    for it in sorted(results, key=lambda it: -it.memory)[:SHOWN]:
        bench.report.row(it.name, it.way,
                         *bench.report.judge(f"memory of {it.name}", it.memory, at_most=1))

    with open(bench.report.directory / "generated.sql", "w") as file:
        for it in results:
            if max(it.share(ORDINARY), it.memory) > 1:
                side = it.pair.ours
                first, last = side.case.script(side.statement)
                print(f"-- {it.name}, {duration(it.ours)} for {duration(it.plain)}, memory "
                      f"{number(it.memory)}\nBEGIN",
                      *(f"SET {name} = {value}" for name, value in side.settings.items()),
                      *first, last, "ROLLBACK;\n", sep=";\n", file=file)
    bench.report.note("generated.sql has each statement that is over the ordinary ceiling.")
