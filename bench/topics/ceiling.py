"""Statements on which a sampler's own work could run away, beside the plain ones."""

from dataclasses import replace

from bench.beside_plain import ORDINARY, REWRITE, Pair, share_of_ceiling
from bench.generator.case import Case, either
from bench.harness import Bench, Settings
from bench.report import duration, number
from bench.workloads import STORE

DATASET = replace(STORE, scale=2.5)
SETTINGS: Settings = {"work_mem": "4MB"}

PICK = "ORDER BY random() LIMIT 1"


def soft_deleted(table: str, joins: int) -> str:
    aliases = [f"p{number}" for number in range(joins)]
    return (f"SELECT t.id FROM {table} t "
            + "".join(f"LEFT JOIN product {p} ON {p}.id = t.product_id + {number} "
                      for number, p in enumerate(aliases))
            + f"WHERE {' AND '.join(f'{p}.v IS DISTINCT FROM 11' for p in aliases)} {PICK}")


def for_each_customer(count: int, subquery: str) -> str:
    return f"SELECT count(x) FROM customer c, LATERAL ({subquery}) x WHERE c.id <= {count}"


def rewritten(name: str, text: str) -> Pair:
    return Pair.automatic(Case(name, text), REWRITE)


def within(name: str, text: str, function: str, argument: str) -> Pair:
    """`text` has a place for the aggregate, and one for the clause."""
    call = either(f"{function}({argument})", f"(estimate_{function}({argument})).value")
    return Pair.written(Case(name, text.format(call, either("", "TABLESAMPLE join_within(5)"))))


PAIRS = [
    rewritten("8 outer joins that WHERE reads", soft_deleted("purchase", 8)),
    rewritten("12 of them, on a small table", soft_deleted("product", 12)),
    rewritten("a little of a view with a window",
              f"SELECT * FROM customer c JOIN ranked r ON r.ref = c.id WHERE c.id < 40 {PICK}"),
    rewritten("a grouped view under LATERAL", for_each_customer(
        20, f"SELECT t.* FROM totals t JOIN team m ON m.id = t.ref WHERE m.g = c.g {PICK}")),
    rewritten("a view with UNION ALL",
              f"SELECT * FROM product p JOIN activity a ON a.id = p.v WHERE p.g = 2 {PICK}"),
    rewritten("OR across two tables",
              "SELECT * FROM purchase t JOIN product p ON p.id = t.ref % 2000 "
              f"WHERE t.v < 10 AND p.g = 1 OR t.id + p.id < 100 {PICK}"),
    rewritten("a pick from 1,000 partitions, rescanned", for_each_customer(
        2000, f"SELECT * FROM event e WHERE e.id BETWEEN c.id * 100 AND c.id * 100 + 90 {PICK}")),
    within("a report on them, rescanned", for_each_customer(
        2000, "SELECT {} FROM event e {} WHERE e.id BETWEEN c.id * 10 AND c.id * 10 + 9"),
        "sum", "e.v"),
    rewritten("100 small picks in one statement", " UNION ALL ".join(
        f"(SELECT x.id FROM product x JOIN product y USING (ref) WHERE y.id <> {n} "
        f"AND x.id < 2000 AND y.id < 600 {PICK})" for n in range(100))),
    Pair.automatic(Case("a generic plan of random() < 0.9",
                        "SELECT count(v) FROM purchase WHERE random() < $1",
                        parameters=(("float8", "0.9"),), context="generic"), REWRITE),
    within("a table that lost most of its rows",
           "SELECT {} FROM archive a {} JOIN customer c ON c.id = a.ref WHERE c.id < 40",
           "sum", "a.v"),
    within("a costly argument", "SELECT {} FROM customer {} WHERE id < 4000",
           "avg", "length(md5(repeat(code, 1000)) || name)"),
    within("WHERE lists the groups",
           "SELECT g, {} FROM purchase {} WHERE g IN (0, 1, 2) GROUP BY g", "count", "*")]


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
