"""Aggregates as dashboards write them. Some also have a form with join_within(0)."""

from bench.generator.case import Case, either
from bench.generator.source import Source


class Aggregates:
    def __init__(self, source: Source, has_clause: bool) -> None:
        self.source, self.random, self.has_clause = source, source.random, has_clause
        self.is_volatile = False

    def number(self) -> str:
        source, number = self.source, self.source.number()
        if source.chance(0.02):
            self.is_volatile = True
            return f"({number} + 0 * nextval('calls'))"
        return self.random.choice(4 * [number] + [
            source.column("w"), f"({number} * 1.25)", f"({number} / 7.0)", f"{number}::int8",
            f"({number} + 4000000000000000000)", f"{number}::float8"])

    def call(self, name: str, arguments: str, plain: str = "") -> str:
        condition = ""
        if self.source.chance(0.15):
            condition = f" FILTER (WHERE {self.source.column('g')} < 2)"
        plain = (plain or f"{name}({arguments})") + condition
        if not self.has_clause:
            return plain
        return either(f"({plain})::float8", f"(estimate_{name}({arguments}){condition}).value")

    def count(self) -> str:
        return self.call("count", self.random.choice(["*", "*", self.source.column("g")]))

    def any(self) -> str:
        random = self.random
        if self.source.chance(0.35):
            return self.count()
        name = random.choice(["sum", "sum", "sum", "avg", "avg", "stddev", "distinct", "quantile"]
                             + ["min", "max", "variance"] * (not self.has_clause))
        if name == "distinct":
            value = self.source.number()
            return self.call(name, value, f"count(DISTINCT {value})")
        if name == "quantile":
            value, share = self.source.number(), random.randrange(5) / 4
            function = "disc" if self.has_clause else random.choice(["disc", "cont"])
            return self.call(name, f"{value}, {share}",
                             f"percentile_{function}({share}) WITHIN GROUP (ORDER BY {value})")
        return self.call(name, self.number())

    def output(self) -> str:
        if self.source.chance(0.7):
            return self.any()
        count = self.count()
        return self.random.choice([
            f"{self.any()} / nullif({count}, 0)", f"{count} - {self.count()}",
            f"round((100.0 * {self.count()} / nullif({count}, 0))::numeric, 1)",
            f"CASE WHEN {count} > 0 THEN 1000 / {count} END", f"coalesce({self.any()}, 0)",
            f"{count} / nullif(sum({count}) OVER (), 0)", f"rank() OVER (ORDER BY {count})"])


def report(source: Source) -> Case:
    random = source.random
    aggregates = Aggregates(source, has_clause=source.chance(0.5))
    keys = dict(source.key() for _ in range(random.choice([0, 0, 1, 1, 1, 2])))
    shown = [random.choice(forms) for forms in keys.values()]
    grouping = ", ".join(keys)
    has_sets = False
    if source.chance(0.12):
        entity, shown = source.entity()
        grouping = ", ".join(entity)
    elif keys and source.chance(0.15):
        # Under grouping sets, PostgreSQL itself mistakes a simplified mention of a key.
        has_sets = True
        shown = [forms[0] for forms in keys.values()] + [f"GROUPING({grouping})"]
        grouping = f"{random.choice(['ROLLUP', 'CUBE'])} ({grouping})"

    outputs = shown + [aggregates.output() for _ in range(random.choice([1, 1, 2, 3]))]
    ending = grouping and f"GROUP BY {grouping}"
    if source.chance(0.2):
        ending += " HAVING " + random.choice(
            [f"{aggregates.count()} > {source.values.near(random.choice([1, 20]))}"]
            + [key for key, forms in keys.items() if len(forms) > 1 and key in grouping])
    if grouping and not has_sets and source.chance(0.3):
        ending += (f" ORDER BY {aggregates.count()} DESC, {grouping} "
                   f"LIMIT {source.values.constant(5)}")

    listed = ", ".join(f"{output} AS c{number}" for number, output in enumerate(outputs))
    text = f"SELECT {listed}{source.from_where('join_within(0)' * aggregates.has_clause)}{ending}"
    if aggregates.is_volatile:
        return Case("report, volatile", text, setup=("CREATE SEQUENCE calls",),
                    aftermath="SELECT nextval('calls')")
    return Case("report", text)
