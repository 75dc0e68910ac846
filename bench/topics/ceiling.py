"""Statements on which a sampler's own work could run away, beside the plain ones."""

from bench.beside_plain import ORDINARY, REWRITE, Pair, share_of_ceiling
from bench.generator.case import Case, either
from bench.harness import Bench, Settings
from bench.report import duration, number
from bench.workloads import Dataset

DATASET = Dataset("ceiling.sql")
SETTINGS: Settings = {"work_mem": "4MB"}

PICK = "ORDER BY random() LIMIT 1"


def outer_joins(table: str, key: str, joins: int) -> str:
    aliases = [f"t{number}" for number in range(joins)]
    return (f"SELECT * FROM {table} "
            + "".join(f"LEFT JOIN topic {t} ON {t}.id = {table}.{key} + {number} "
                      for number, t in enumerate(aliases))
            + f"WHERE {' AND '.join(f'{t}.g IS DISTINCT FROM 11' for t in aliases)} {PICK}")


def for_each_topic(count: int, subquery: str) -> str:
    return f"SELECT count(x) FROM topic t, LATERAL ({subquery}) x WHERE t.id <= {count}"


def rewritten(name: str, text: str) -> Pair:
    return Pair.automatic(Case(name, text), REWRITE)


def within(name: str, text: str, function: str, argument: str) -> Pair:
    """`text` has a place for the aggregate, and one for the clause."""
    call = either(f"{function}({argument})", f"(estimate_{function}({argument})).value")
    return Pair.written(Case(name, text.format(call, either("", "TABLESAMPLE join_within(5)"))))


PAIRS = [
    rewritten("8 outer joins that WHERE reads", outer_joins("post", "author_id", 8)),
    rewritten("12 of them, on a small table", outer_joins("topic", "next_id", 12)),
    rewritten("a little of a view with a window",
              f"SELECT * FROM author a JOIN ranked r ON r.author_id = a.id WHERE a.id < 40 {PICK}"),
    rewritten("a grouped view under LATERAL", for_each_topic(
        100, f"SELECT s.* FROM totals s JOIN topic u ON u.id = s.author_id AND u.g = t.g {PICK}")),
    rewritten("a view with UNION ALL",
              f"SELECT * FROM topic t JOIN everything e ON e.id = t.next_id WHERE t.g = 4 {PICK}"),
    rewritten("OR across two tables",
              "SELECT * FROM reading r JOIN topic t ON t.id = r.g % 2000 "
              f"WHERE r.v = 1 AND t.g = 1 OR r.id + t.id < 100 {PICK}"),
    rewritten("a pick from 1,000 partitions, rescanned", for_each_topic(
        2000, f"SELECT * FROM parted p WHERE p.id BETWEEN t.id * 100 AND t.id * 100 + 90 {PICK}")),
    within("a report on them, rescanned", for_each_topic(
        2000, "SELECT {} FROM parted p {} WHERE p.id BETWEEN t.id * 10 AND t.id * 10 + 9"),
        "sum", "p.v"),
    rewritten("100 small picks in one statement", " UNION ALL ".join(
        f"(SELECT x.id FROM topic x JOIN topic y USING (g) WHERE y.id <> {n} AND y.id < 200 {PICK})"
        for n in range(100))),
    Pair.automatic(Case("a generic plan of random() < 0.9",
                        "SELECT count(v) FROM reading WHERE random() < $1",
                        parameters=(("float8", "0.9"),), context="generic"), REWRITE),
    within("a table that lost most of its rows",
           "SELECT {} FROM archive {} JOIN author a ON a.id = author_id WHERE a.id < 40",
           "sum", "v"),
    within("a costly argument", "SELECT {} FROM document {}", "avg", "length(body)"),
    within("WHERE lists the groups",
           "SELECT name, {} FROM event {} WHERE name IN ('e1', 'e2', 'e3', 'e4', 'e5') GROUP BY 1",
           "count", "*")]


def run(bench: Bench) -> None:
    bench.report.note(f"Time is a share of {ORDINARY} times the plain statement's plus 0.3 ms. "
                      "Memory is a share of the plain statement's plus 8 MB, which is work_mem "
                      "times hash_mem_multiplier.")
    bench.report.table("Statement", "joinsample", "Plain", "Time", "Target", "Verdict",
                       "MB", "Plain MB", "Memory", "Target", "Verdict")
    for pair in PAIRS:
        connection = bench.connect(DATASET, SETTINGS)
        connection.execute("LOAD 'joinsample'")
        ours, plain = pair.times(connection, bench.options.repeats, bench.options.timeout)
        used, plain_used, allowed = pair.megabytes(bench, DATASET, SETTINGS, 2 * plain + 2)
        name = pair.plain.case.shape
        bench.report.row(name, duration(ours), duration(plain),
                         *bench.report.judge(name, share_of_ceiling(ours, plain), at_most=1),
                         number(used), number(plain_used),
                         *bench.report.judge(f"memory of {name}", used / allowed, at_most=1))
        bench.disconnect()
