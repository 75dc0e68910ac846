"""44 ways in which applications and ORMs say random(), with the setting and without it."""

import csv
import statistics

from bench.beside_plain import REWRITE, Pair, share_of_ceiling
from bench.generator.case import Case
from bench.harness import ONE_WORKER, Bench
from bench.report import duration, number
from bench.workloads import Dataset
from scripts.throwaway import TOP

MEDIA = Dataset("media.sql")
CLEAR_LEAD = 8


def run(bench: Bench) -> None:
    with open(TOP / "bench/data/media.tsv") as file:
        queries = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    connection = bench.connect(MEDIA, ONE_WORKER, {"work_mem": "64MB"})
    connection.execute("LOAD 'joinsample'")

    bench.report.note("One worker, work_mem 64MB, and always at scale 1. A query without a wanted "
                      "lead is judged by its share of the ceiling.")
    bench.report.table("Query", "Setting on", "Setting off", "Lead", "Judged", "Target", "Verdict")
    leads = {}
    chosen = bench.options.statements
    for query in queries[chosen.start:chosen.stop]:
        name = query["name"]
        ours, plain = Pair.automatic(Case(name, query["query"]), REWRITE).times(
            connection, bench.options.repeats, bench.options.timeout)
        leads[name] = plain / ours
        bench.report.row(name, duration(ours), duration(plain), number(leads[name]), *(
            bench.report.judge(name, leads[name], at_least=float(query["wanted"]))
            if query["wanted"] else
            bench.report.judge(name, share_of_ceiling(ours, plain), at_most=1)))

    bench.report.note(f"{sum(lead >= CLEAR_LEAD for lead in leads.values())} of {len(leads)} are "
                      f"at least {CLEAR_LEAD} times faster. The median lead is "
                      f"{number(statistics.median(leads.values()))}.")
    bench.report.leads("leads", leads, "Times faster than with the setting off")
