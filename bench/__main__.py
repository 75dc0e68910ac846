"""Runs benchmark topics, prints their tables and saves them under build/bench/results."""

import argparse
import contextlib
import importlib
import os
import pkgutil
from pathlib import Path

from bench import topics
from bench.harness import OUTPUT, Bench, Options
from bench.report import Report
from bench.workloads import WORKLOADS
from scripts.throwaway import TOP


def main() -> None:
    modules = {found.name: importlib.import_module(f"bench.topics.{found.name}")
               for found in pkgutil.iter_modules(topics.__path__)}
    optional = {name for name, module in modules.items() if getattr(module, "OPTIONAL", False)}
    titles = {name: str(module.__doc__).splitlines()[0] for name, module in modules.items()}

    parser = argparse.ArgumentParser(
        prog="python3 -m bench", description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="topics (* only when named):\n" + "\n".join(
            f"  {name + '*' * (name in optional):18}{title}" for name, title in titles.items()))
    parser.add_argument("topics", nargs="*", metavar="TOPIC")
    parser.add_argument("--scale", type=float, default=1,
                        help="multiplies the rows of generated tables; targets are meant for 1")
    parser.add_argument("--repeats", type=int, default=9, help="runs behind a median (9)")
    parser.add_argument("--timeout", type=float, default=10,
                        help="seconds after which a query that computes the join is stopped (10)")
    parser.add_argument("--joins", type=lambda text: text.split(","), default=[],
                        metavar="NAME,...", help=f"only these of: {', '.join(WORKLOADS)}")
    parser.add_argument("--flights", type=Path, default=os.environ.get("FLIGHTS") or None,
                        metavar="DIRECTORY", help="where the OpenFlights files are ($FLIGHTS)")
    parser.add_argument("--statements", type=int, nargs=2, default=[0, 1000],
                        metavar=("FIRST", "END"),
                        help="which ones the topics generated and media time (0 1000)")
    parser.add_argument("--checkout", type=Path, default=TOP, metavar="DIRECTORY",
                        help="measure the extension that is staged there")
    given = parser.parse_args()
    if unknown := (set(given.topics) - set(modules)) | (set(given.joins) - set(WORKLOADS)):
        parser.error(f"unknown topic or join: {', '.join(sorted(unknown))}; see --help")
    if min(given.scale, given.repeats, given.timeout) <= 0:
        parser.error("--scale, --repeats and --timeout must be positive")

    report = Report(OUTPUT / "results")
    options = Options(given.scale, given.repeats, given.timeout, given.joins, given.flights,
                      range(*given.statements), given.checkout.resolve())
    with contextlib.closing(Bench(options, report)) as bench:
        for name in given.topics or [name for name in modules if name not in optional]:
            report.begin(name, titles[name].rstrip("."))
            report.note(bench.conditions())
            modules[name].run(bench)
            bench.disconnect()
    report.summarise()


if __name__ == "__main__":
    main()
