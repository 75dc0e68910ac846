"""Seeded random joins over a random_schema.Schema."""

import itertools
import re
from dataclasses import dataclass

from error_bounds import Report
from random_schema import COLUMN_LIST, COLUMNS, KEYS


@dataclass
class Item:
    """A table or subquery in FROM."""

    alias: str
    types: dict
    is_table: bool


def without_places(text):
    """Removes the marks of where a TABLESAMPLE clause may go."""
    return re.sub(r"<a\d+>|<result>", "", text)


class Query:
    """With `two_tables`, an equi-join of two tables with filters, as every strategy serves."""

    FILTERED = 0.15  # the share of the items that have a filter
    JOIN_KINDS = {"INNER": 9, "LEFT": 5, "RIGHT": 2, "FULL": 3, "CROSS": 1}
    LARGEST_JOINS = [300, 1000, 3000]  # limits for a long run to choose from

    def __init__(self, random, schema, two_tables=False):
        self.random, self.schema = random, schema
        self.numbers = itertools.count()
        self.only_tables = True
        self.needs_full_join = False
        self.merged_columns = []
        self.terms, self.weights, self.strata = [], [], []

        if two_tables:
            self.join_two_tables()
        else:
            random.choices([self.join_cycle, self.join_anything], [1, 7])[0]()
            self.add_markers()
        self.terms += [self.filter(item) for item in self.items if self.chance(self.FILTERED)]
        self.columns = self.select_list()
        self.in_subquery = self.chance(0.3)

        tables = [item.alias for item in self.items if item.is_table]
        self.carrier = random.choice(tables) if tables and self.chance(0.9) else "result"
        if self.carrier == "result":
            self.tables += ", joinsample.result<result>"

    def chance(self, probability):
        return self.random.random() < probability

    def plain(self):
        """Returns each row of the join as text, and the number of its stratum."""
        stratum = f"dense_rank() OVER (ORDER BY {', '.join(self.strata)})" if self.strata else 1
        return (f"SELECT ROW({', '.join(self.columns)})::text, {stratum}\n"
                + self.from_where("", [f"({weight}) > 0" for weight in self.weights]))

    def sampled(self, method):
        markers = [f"weighted_by({weight})" for weight in self.weights]
        if self.strata:
            markers.append(f"stratified_by({', '.join(self.strata)})")
        rest = self.from_where(f" TABLESAMPLE {method}", markers)
        if self.in_subquery:
            return f"SELECT q::text FROM (SELECT {', '.join(self.columns)}\n{rest}) q"
        return f"SELECT ROW({', '.join(self.columns)})::text\n{rest}"

    def report(self):
        """Random aggregates over the join, without its weights and strata."""
        random = self.random

        def number():
            a, b = (self.column(random.choice(["id", "g"])) for _ in range(2))
            return random.choice([a, a, f"{a} * 1.25", f"{a} - 0.5 * {b}", f"coalesce({a}, 3)"])

        def call():
            return random.choice([
                "count(*)", "count(*)", f"count({self.column(random.choice(KEYS))})",
                f"sum({number()})", f"avg({number()})", f"stddev({number()})",
                f"ratio({number()}; {number()})",
                f"quantile({number()}; {random.randrange(5) / 4})"
            ]) + (f" FILTER (WHERE {self.column('g')} < 2)" if self.chance(0.2) else "")

        def key():
            return self.column(random.choice(["g", "g", "id"])) + random.choice(["", " % 2"])

        keys = ", ".join({key(): 0 for _ in range(random.choice([0, 0, 1, 1, 2]))})
        return Report(self.from_where(" {}", []).removeprefix("FROM "),
                      tuple(call() for _ in range(random.choice([1, 1, 2, 3]))), keys,
                      random.choice(["", "", f"ROLLUP ({keys})", f"CUBE ({keys})"]))

    def from_clause(self, clause):
        return without_places(self.tables.replace(f"<{self.carrier}>", clause))

    def conditions(self):
        return list(map(without_places, self.terms))

    def from_where(self, clause, more_terms):
        where = " AND ".join(self.conditions() + more_terms) or "true"
        return f"FROM {self.from_clause(clause)}\nWHERE {where}"

    def join_two_tables(self):
        tables = [relation for relation in self.schema.relations if relation.is_table]
        chosen = self.random.choices(tables, k=2)
        (left, a), (right, b) = map(self.relation_item, chosen)
        key = self.random.choice(chosen[1].indexed or KEYS)
        self.tables = f"{left} JOIN {right} ON {self.compare(a, '=', b, key)}"
        self.items = [a, b]

    def join_cycle(self):
        """Mostly a triangle, and often in one table, as of the edges of a graph."""
        random, families = self.random, self.schema.families
        size = random.choice([3, 3, 3, 4])
        relations = random.choices(self.schema.relations, k=size)
        texts, items = zip(*map(self.relation_item,
                                size * relations[:1] if self.chance(0.5) else relations))
        ends = random.choice([("k0", "k1"), ("k1", "k0"), None,
                              ("k2", "k3") if families["k2"] == families["k3"] else None])
        links = [f"{a.alias}.{ends[0]} = {b.alias}.{ends[1]}{self.collate(a, b, *ends)}" if ends
                 else self.compare(a, "=", b) for a, b in zip(items, items[1:] + items[:1])]
        self.items, self.tables = list(items), texts[0]
        for text, link in zip(texts[1:], links):
            self.tables += f"\n  JOIN {text} ON {link}"
        self.terms.append(links[-1])
        if self.chance(0.3):
            kind = random.choice([self.equality, self.inequality, self.residual])
            self.terms.append(kind(*random.sample(self.items, 2)))
        if self.chance(0.2):
            text, item = self.item()
            self.tables += (f"\n  {random.choice(['INNER', 'LEFT'])} JOIN {text} "
                            f"ON {self.equality(random.choice(self.items), item)}")
            self.items.append(item)

    def join_anything(self):
        random = self.random
        self.tables, self.items = self.tree(random.choices([1, 2, 3, 4, 5], [1, 5, 6, 4, 2])[0])
        if self.chance(0.15):
            text, others = self.tree(random.choice([1, 2]))
            self.tables += f", {text}"
            self.terms.append(self.condition(self.items, others))
            self.items += others
        if len(self.items) > 1 and self.chance(0.2):
            a, b = random.sample(self.items, 2)
            self.terms.append(self.condition([a], [b]))
        while self.chance(0.25):
            self.terms.append(self.sublink(self.items))
        if self.chance(0.02):
            self.tables += f", LATERAL generate_series(0, {self.column('g')}) n"
            self.needs_full_join, self.only_tables = True, False

    def add_markers(self):
        random = self.random
        while self.chance(0.15) and len(self.weights) < 2:
            self.weights.append(random.choice([
                self.column("w"), self.column("g"), f"coalesce({self.column('w')}, 2)",
                f"{self.column('w')} + {self.column('g')}"]))
        if self.chance(0.2):
            self.strata = [self.column(random.choice(["g", "g"] + KEYS))
                           for _ in range(random.choice([1, 1, 2]))]

    def column(self, name):
        return f"{self.random.choice(self.items).alias}.{name}"

    def select_list(self):
        columns = [f"{item.alias}.id" for item in self.items] if self.chance(0.8) else []
        columns += [self.column(self.random.choice(COLUMNS))
                    for _ in range(self.random.randrange(4))]
        item = self.random.choice(self.items)
        if self.chance(0.1):
            columns.append(f"{item.alias}::text")
        if item.is_table and self.chance(0.1):
            columns += [f"{item.alias}.ctid", f"{item.alias}.tableoid"]
        return columns + self.merged_columns + self.strata

    def new_alias(self):
        return f"a{next(self.numbers)}"

    def relation_item(self, relation):
        """The text has "<alias>" where a TABLESAMPLE clause may go."""
        alias = self.new_alias()
        self.only_tables &= relation.is_table
        return f"{relation.name} {alias}<{alias}>", Item(alias, relation.types, relation.is_table)

    def item(self):
        relation = self.random.choice(self.schema.relations)
        if self.chance(0.8):
            return self.relation_item(relation)
        select, keys, name = f"SELECT {COLUMN_LIST} FROM", ", ".join(KEYS), relation.name
        subquery = self.random.choice([
            f"{select} {name} WHERE id > 1",
            f"{select} {name} OFFSET 0",
            f"{select} {name} WHERE id < 6 UNION ALL {select} {name} WHERE id > 3",
            f"SELECT id, coalesce(g, 7) AS g, 2::float8 AS w, {keys} FROM {name}",
            f"SELECT id, count(*) OVER (PARTITION BY g)::int AS g, w, {keys} FROM {name}",
            f"SELECT x.* FROM ({select} {name}) x LEFT JOIN t0 y ON y.id = x.g"])
        alias = self.new_alias()
        self.only_tables = False
        return f"({subquery}) {alias}", Item(alias, relation.types, False)

    def tree(self, size):
        if size == 1:
            text, item = self.item()
            return text, [item]

        left_size = size - 1 if self.chance(0.6) else self.random.randrange(1, size)
        left, left_items = self.tree(left_size)
        right, right_items = self.tree(size - left_size)
        kind = self.random.choices(list(self.JOIN_KINDS), self.JOIN_KINDS.values())[0]
        key = self.random.choice(KEYS)

        if kind == "CROSS":
            link = ""
        elif size == 2 and self.chance(0.25) and not self.collate(*left_items, *right_items, key):
            alias = self.new_alias()
            link = f" USING ({key}) AS {alias}"
            self.merged_columns.append(f"{alias}.{key}")
        else:
            link = f" ON {self.condition(left_items, right_items, needs_equality=kind == 'FULL')}"
        return f"({left}\n  {kind} JOIN {right}{link})", left_items + right_items

    def collate(self, a, b, key, key_of_b=None):
        """The COLLATE clause without which two keys could not be compared."""
        collations = sorted({a.types[key].collation, b.types[key_of_b or key].collation} - {""})
        return f" COLLATE {self.random.choice(collations)}" if len(collations) > 1 else ""

    def compare(self, a, operator, b, key=None):
        key = key or self.random.choice(KEYS)
        if self.chance(0.5):
            a, b = b, a
        return f"{a.alias}.{key} {operator} {b.alias}.{key}{self.collate(a, b, key)}"

    def equality(self, a, b):
        if self.chance(0.7):
            return self.compare(a, "=", b)
        x, y = a.alias, b.alias
        return self.random.choice([
            f"{x}.id = {y}.id", f"{x}.k0 = {y}.id", f"{x}.id = {y}.k1", f"{x}.g + 1 = {y}.id",
            f"{x}.id % 3 = {y}.g", f"coalesce({x}.g, 0) = coalesce({y}.g, 1)"])

    def inequality(self, a, b):
        operator = self.random.choice(["<>", "<", "<=", ">", ">="])
        x, y = a.alias, b.alias
        return self.random.choice([
            self.compare(a, operator, b), self.compare(a, operator, b), f"{x}.id {operator} {y}.id",
            f"{x}.id BETWEEN {y}.id - 1 AND {y}.id + 2", f"{y}.k1 BETWEEN {x}.g AND {x}.id",
            f"{y}.k0 > {x}.g - 2 AND {y}.k0 < {x}.g + 1"])

    def residual(self, a, b):
        return self.random.choice([
            f"({a.alias}.id + {b.alias}.id) % 3 <> 0",
            f"{a.alias}.id * {b.alias}.id = 12",
            f"({self.equality(a, b)} OR {self.filter(a)})",
            self.compare(a, "IS NOT DISTINCT FROM", b)])

    def filter(self, item):
        key = self.random.choice(KEYS)
        constant, x = self.schema.constant(item.types[key]), item.alias
        operator = self.random.choice(["=", "<>", "<", "<=", ">", ">="])
        return self.random.choice([
            f"{x}.{key} {operator} {constant}", f"{constant} {operator} {x}.{key}",
            f"{x}.{key} IS NOT NULL", f"({x}.{key} IS NULL OR {x}.g = 1)", f"{x}.id % 4 <> 0",
            f"{x}.g IN (0, 1)", f"{x}.id > (SELECT 1)", f"coalesce({x}.g, 0) < 2",
            self.random.choice([f"{x}.id IS NULL", "now() IS NOT NULL", "now() IS NULL", "1 = 2"])])

    def condition(self, left, right, needs_equality=False):
        def term(kind):
            return kind(self.random.choice(left), self.random.choice(right))

        kinds = [self.equality, self.inequality, self.residual]
        terms = [term(self.equality if needs_equality else
                      self.random.choices(kinds, [14, 4, 1])[0])]
        while self.chance(0.25):
            terms.append(term(self.random.choice(kinds)))
        if self.chance(0.15):
            terms.append(self.filter(self.random.choice(left + right)))
        return " AND ".join(terms)

    def test_of_subquery(self, a, operator, b, key):
        """Up to its FROM. PostgreSQL may drop duplicates under the inner column's collation."""
        collate = self.collate(a, b, key)
        if not collate and a.types[key].collation != b.types[key].collation:
            collate = f" COLLATE {a.types[key].collation or b.types[key].collation}"
        return f"{a.alias}.{key}{collate} {operator} (SELECT {b.alias}.{key}{collate}"

    def sublink(self, outer):
        merged_columns = list(self.merged_columns)
        tables, inner = self.tree(self.random.choice([1, 1, 1, 2]))
        self.merged_columns = merged_columns
        a, b = self.random.choice(outer), self.random.choice(inner)

        if self.chance(0.3):
            key = self.random.choice(KEYS)
            operator = self.random.choice(["IN", "IN", "IN", "NOT IN", "< ANY"])
            return f"{self.test_of_subquery(a, operator, b, key)} FROM {tables})"

        where = self.condition(outer, inner)
        if self.chance(0.1):
            where += f" AND {self.sublink(inner)}"
        term = f"{self.random.choice(['', 'NOT '])}EXISTS (SELECT FROM {tables} WHERE {where})"
        return f"({term} OR {self.filter(a)})" if self.chance(0.1) else term
