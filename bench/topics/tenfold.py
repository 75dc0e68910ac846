"""Time and memory at ten times the rows (needs about 17 GB of disk)."""

from dataclasses import dataclass, replace

from bench import timing
from bench.harness import NO_FULL_JOIN, TUNED, Bench
from bench.report import duration, number
from bench.topics import memory
from bench.workloads import Workload
from scripts.throwaway import explain

OPTIONAL = True

# Long enough that the first run, which faults in gigabytes of shared buffers, is only a warm-up.
PATIENCE = 90.0


@dataclass(frozen=True)
class Measured:
    time: float
    r: float
    join_size: float | None


def tenfold(workload: Workload) -> Workload:
    return replace(workload, dataset=replace(workload.dataset, scale=10))


def measure(bench: Bench, workloads: list[Workload]) -> list[Measured]:
    bench.restart(TUNED)  # The two sizes would evict each other.
    results = []
    for workload in workloads:
        connection = bench.connect_for(workload, NO_FULL_JOIN)
        time, r = timing.medians(timing.sampling(connection, workload), bench.read_cost(workload),
                                 repeats=bench.options.repeats, patience=PATIENCE)
        results.append(Measured(time, r, explain(connection, workload.sampled()).get("Join Size")))
        bench.disconnect()
    return results


def run(bench: Bench) -> None:
    workloads = bench.workloads("zipf00", "zipf11", "zipf23", "keys", "filtered", "chain")
    larger = [tenfold(workload) for workload in workloads]
    results = zip(workloads, measure(bench, workloads), measure(bench, larger))

    bench.report.note("Above --scale 0.4, the larger tables do not fit in shared_buffers.")
    bench.report.table("Join", "Join grows", "R grows", "Time", "Time at 10x", "Time / R at 10x",
                       "Time grows", "Target", "Verdict")
    for workload, small, large in results:
        bench.report.row(
            workload.name,
            number(large.join_size / small.join_size) if small.join_size and large.join_size
            else "-",
            number(large.r / small.r), duration(small.time), duration(large.time),
            number(large.time / large.r),
            *bench.report.judge(f"growth of {workload.name}", large.time / small.time,
                                at_most=3 if workload.name == "keys" else None))
    memory.table(bench, larger)
