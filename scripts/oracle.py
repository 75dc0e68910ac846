"""Compares a sample of 100% with the plain query, over PostgreSQL's own regression queries.

Usage: scripts/checked make test-oracle

The suite's scripts, from the source tree in PG_SOURCE, run in their usual order. Before each
deterministic SELECT goes a call that runs it with and without the clause, on the tables as they
are at that moment.
"""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from scripts.throwaway import TOP, Server, pg_config

CARRIER = " joinsample.result TABLESAMPLE joinsample.join_percent(100) REPEATABLE (1),"

# Far fewer than the suite has, so that a run which compares next to nothing fails.
LEAST_EQUAL = 5000

TOKEN = re.compile(r"""
    (?P<blank>  --[^\n]* | /\*.*?\*/ | \s+ )
  | (?P<end>    ; | \\[^\n]* )
  | [eE]'(?:\\.|''|[^'])*' | '[^']*' | "[^"]*" | (?P<tag>\$(?:[A-Za-z_]\w*)?\$).*?(?P=tag)
  | \w+ | .""", re.DOTALL | re.VERBOSE)
COPY_DATA = re.compile(r"[^\n]*\n(?:(?!\\\.\n)(?!copy |--)[^\n]*\n)*\\\.\n", re.IGNORECASE)

# What depends on the order of the rows, which a sample shuffles, or is no plain reading of tables.
UNCOMPARABLE = re.compile(
    r"limit|offset|fetch|over|\w+_agg|xmlagg|json_\w+agg|tablesample|into|insert|update|delete|"
    r"share|pg_stat\w*|\w+_locks|pg_cursors")

# Where texts are equal without being the same, the first row of a group gives it its name.
LOOSE_TEXT, GROUPING = "collate.icu.utf8.sql", re.compile(r"\b(distinct|group|union)\b", re.I)

# A sample may be refused with a clear error, and the carrier has system columns of its own.
REFUSED = re.compile(r"ERROR 0A000 ")
AMBIGUOUS = re.compile(r'ERROR 42702 .*"(ctid|tableoid|[xc]m(in|ax))"')


def statements(script: str) -> Iterator[list[re.Match[str]]]:
    """The tokens of each statement that a semicolon ends, without it and without blanks."""
    tokens: list[re.Match[str]] = []
    position = depth = 0
    while token := TOKEN.match(script, position):
        position = token.end()
        depth = max(0, depth + {"(": 1, ")": -1}.get(token[0], 0))
        if token["end"] and depth == 0:
            if token[0] == ";" and tokens:
                yield tokens
            if any(it[0].lower() == "stdin" for it in tokens):
                position = data.end() if (data := COPY_DATA.match(script, position)) else position
            tokens = []
        elif not token["blank"]:
            tokens.append(token)


def with_carrier(tokens: list[re.Match[str]]) -> str | None:
    """The query with the clause in each outermost FROM, if it has one and can be compared."""
    words = [token[0].lower() for token in tokens]
    if (words[0] not in ("select", "with") or any(map(UNCOMPARABLE.fullmatch, words)) or
            ("distinct", "on") in zip(words, words[1:])):
        return None

    cuts, depth = [tokens[0].start()], 0
    for token, before, word in zip(tokens[1:], words, words[1:]):
        depth += {"(": 1, ")": -1}.get(word, 0)
        if depth == 0 and word == "from" and before not in ("distinct", "rows"):
            cuts.append(token.end())
    pieces = [tokens[0].string[a:b] for a, b in zip(cuts, [*cuts[1:], tokens[-1].end()])]
    return CARRIER.join(pieces) if len(pieces) > 1 else None


def with_comparisons(path: Path, queries: list[str]) -> str:
    """The script with its calls of oracle.compare, which are numbered by their place in queries."""
    script = path.read_text(encoding="latin1")
    pieces, copied = [], 0
    for tokens in statements(script):
        sampled = with_carrier(tokens)
        if sampled and not (path.name == LOOSE_TEXT and GROUPING.search(sampled)):
            start = tokens[0].start()
            plain = script[start:tokens[-1].end()]
            called = {name[0].lower() for name, after in zip(tokens, tokens[1:])
                      if after[0] == "(" and name[0].isidentifier()}
            pieces += [script[copied:start], f"CALL oracle.compare({len(queries)}, "
                       f"'{{{','.join(called)}}}', $_q${plain}$_q$, $_q${sampled}$_q$);\n"]
            queries.append(f"{path.name}:{script.count(chr(10), 0, start) + 1}: {sampled}")
            copied = start
    return "".join(pieces) + script[copied:]


def run_suite(server: Server, suite: Path) -> list[str]:
    """Returns the queries that were offered for comparison."""
    queries: list[str] = []
    work = Path(server.host, "regress")
    (work / "results").mkdir(parents=True)
    (work / "results").chmod(0o777)  # The server writes files here too.
    environment = {"PG_ABS_SRCDIR": str(suite), "PG_LIBDIR": str(suite), "PG_DLSUFFIX": ".so",
                   "PG_ABS_BUILDDIR": str(work), "PGTZ": "America/Los_Angeles",
                   "PGDATESTYLE": "Postgres, MDY"}

    server.run("createdb", "regression")
    server.run("psql", "-Xq", "-vON_ERROR_STOP=1", f"--file={TOP}/scripts/oracle.sql",
               database="regression")
    schedule = re.findall(r"^test: (.*)", (suite / "parallel_schedule").read_text(), re.MULTILINE)
    for name in " ".join(schedule).split():
        script = work / f"{name}.sql"
        script.write_text(with_comparisons(suite / "sql" / script.name, queries), encoding="latin1")
        server.run("psql", "-Xq", f"--file={script}", "--output=/dev/null", database="regression",
                   environment=environment, quiet=True, check=False)
        server.wait_until_ready()
    return queries


def main() -> int:
    if "PG_SOURCE" not in os.environ:
        sys.exit("oracle: run this through scripts/checked, or name a source tree in PG_SOURCE")
    settings = {"statement_timeout": "120s", "max_logical_replication_workers": 0, "jit": "off",
                "shared_preload_libraries": "joinsample", "joinsample.order_by_random": "on"}
    with Server(settings) as server:
        queries = run_suite(server, Path(os.environ["PG_SOURCE"], "src/test/regress"))
        log = server.log()

    counts: Counter[str] = Counter()
    for number, outcome in re.findall(r"LOG:  oracle (\d+) (.*)", log):
        if outcome in ("equal", "unstable"):
            counts[outcome] += 1
        elif not AMBIGUOUS.match(outcome):
            verdict = "refused" if REFUSED.match(outcome) else "wrong"
            counts[verdict] += 1
            print(f"{verdict}: {queries[int(number)]}\n    {outcome}\n")
    for crash in re.findall(r".*terminated by signal.*\n.*", log):
        counts["crashed"] += 1
        print(crash)

    print(f"oracle on {pg_config('version')}: " + ", ".join(
        f"{counts[verdict]} {verdict}"
        for verdict in ["equal", "unstable", "refused", "wrong", "crashed"]))
    return 1 if counts["wrong"] or counts["crashed"] or counts["equal"] < LEAST_EQUAL else 0


if __name__ == "__main__":
    sys.exit(main())
