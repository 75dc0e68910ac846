"""With the default two workers allowed, beside none."""

from bench import timing
from bench.harness import NO_FULL_JOIN, TUNED, Bench, Settings
from bench.report import duration
from bench.workloads import WORKLOADS

# Those that pass over a table which is large enough for workers.
CASES = {"chain": ("chain", "join_rows(1000)"), "filtered": ("filtered", "join_rows(1000)"),
         "chain, counted": ("chain", "join_percent(0.00005)"),
         "filtered, counted": ("filtered", "join_percent(3)")}
SERVERS: dict[str, Settings] = {"default": {}, "tuned": TUNED}


def run(bench: Bench) -> None:
    bench.report.table("Case", "No workers", "Two allowed", "Ratio", "Target", "Verdict")
    for server, settings in SERVERS.items():
        bench.restart(settings)
        for name, (join, method) in CASES.items():
            alone, helped = bench.medians(*(
                timing.sampling(bench.connect(WORKLOADS[join].dataset, NO_FULL_JOIN,
                                              {"max_parallel_workers_per_gather": workers}),
                                WORKLOADS[join], method) for workers in (0, 2)))
            case = f"{name}, {server}"
            bench.report.row(case, duration(alone), duration(helped),
                             *bench.report.judge(case, helped / alone, at_most=1.05))
            bench.disconnect()
