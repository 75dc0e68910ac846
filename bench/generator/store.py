"""Joins over the tables and views of bench/data/store.sql."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from bench.generator.source import CLAUSE, Source
from bench.generator.values import Values


@dataclass(frozen=True)
class Relation:
    name: str
    rows: float  # as a share of the purchases
    parent: str  # whose id `ref` holds
    popularity: float  # in statements
    is_table: bool = True
    has_key: bool = True  # a primary key on id, whether or not it holds

    @property
    def has_unique_id(self) -> bool:
        return self.name not in ("review", "note", "activity")


RELATIONS = {relation.name: relation for relation in [
    Relation("team", 0, "team", 1),
    Relation("product", 0.01, "team", 2),
    Relation("customer", 0.1, "team", 6),
    Relation("purchase", 1, "customer", 14),
    Relation("review", 0.5, "purchase", 4, has_key=False),
    Relation("note", 0.1, "customer", 2),
    Relation("archive", 0.5, "customer", 2),
    Relation("draft", 0, "customer", 0.5),
    Relation("visit", 0.5, "customer", 3, has_key=False),
    Relation("event", 0.5, "customer", 0.7),
    *(Relation(name, rows, "customer", 1, is_table=False, has_key=False) for name, rows in [
        ("live", 1), ("guarded", 1), ("ranked", 1), ("latest", 1), ("totals", 0.1),
        ("activity", 1)])]}

PURCHASES = 200_000
MOST_OUTER_JOINS = 12


class StoreSource(Source):
    def __init__(self, values: Values, scale: float) -> None:
        super().__init__(values)
        self.scale = scale
        self.relations: dict[str, Relation] = {}
        self.nullable: list[str] = []
        self.records: list[str] = []  # the aliases whose whole rows are of type record
        self.lateral_outputs: list[str] = []
        self.has_fanned_out = False

        first = self.any_of(list(RELATIONS.values()))
        self.tables = self.item(first)
        self.lockable = first.name if CLAUSE in self.tables and first.has_unique_id else ""
        for _ in range(self.random.choice([0, 0, 1, 1, 1, 2, 2, 3])):
            self.random.choices([self.join_parent, self.join_children, self.join_lateral],
                                [6, 3, 1.5])[0]()
        if self.chance(0.06):
            for _ in range(self.random.randint(4, MOST_OUTER_JOINS)):
                self.join_soft_deleted()
        for _ in range(self.random.choice([0, 1, 1, 1, 2, 3])):
            self.terms.append(self.random.choices(
                [self.any_filter, self.sublink, self.guarded_filter], [6, 2, 2])[0]())
        if self.chance(0.2):
            self.terms.append(f"t0.id IN ({self.some_id(first)}, {values.near(7)})")
        self.terms += [self.tolerant_filter(alias) for alias in self.nullable if self.chance(0.3)]

    def any_of(self, relations: list[Relation]) -> Relation:
        return self.random.choices(relations, [each.popularity for each in relations])[0]

    def some_id(self, relation: Relation) -> int:
        """As likely to have one number of digits as another."""
        return int(max(30, relation.rows * PURCHASES * self.scale) ** self.random.random())

    def item(self, relation: Relation) -> str:
        alias = f"t{len(self.aliases)}"
        self.aliases.append(alias)
        self.relations[alias] = relation
        if relation.name == "event" and self.chance(0.8):
            self.terms.append(self.id_range(alias))
        if self.chance(0.85 if alias == "t0" else 0.75):
            return f"{relation.name} {alias}" + CLAUSE * (alias == "t0" and relation.is_table)
        self.relations[alias] = replace(relation, is_table=False, has_key=False)
        self.records.append(alias)
        select = f"SELECT * FROM {relation.name}"
        return self.random.choice([
            f"({select}) {alias}", f"({select}) {alias}", f"({select} WHERE v > 50) {alias}",
            f"({select} OFFSET 0) {alias}",
            f"(WITH kept AS MATERIALIZED ({select} WHERE v < 900) TABLE kept) {alias}"])

    def join(self, kind: str, relation: Relation, own: str, other: str) -> str:
        item = self.item(relation)
        alias = self.aliases[-1]
        on = f"{alias}.{own} = {other}"
        if kind != "FULL JOIN" and self.chance(0.2):
            on += f" AND {self.filter(self.random.choice([alias, alias, 't0']))}"
        self.tables += f"\n  {kind} {item} ON {on}"
        if kind != "JOIN":
            self.nullable.append(alias)
        if kind in ("FULL JOIN", "RIGHT JOIN") or own != "id" or not relation.has_unique_id:
            self.lockable = ""
        return alias

    def join_kind(self) -> str:
        return self.random.choices(["JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"],
                                   [12, 8, 1, 0.5])[0]

    def join_parent(self) -> None:
        known = self.random.choice(self.aliases)
        if self.chance(0.35):
            self.join(self.join_kind(), RELATIONS["product"], "id", f"{known}.product_id")
        else:
            self.join(self.join_kind(), RELATIONS[self.relations[known].parent], "id",
                      f"{known}.ref")

    def children(self, alias: str) -> tuple[Relation, str, str]:
        """A relation with several rows for one of `alias`, its column, and the equal one there."""
        relation = self.relations[alias]
        if found := [child for child in RELATIONS.values() if child.parent == relation.name]:
            return self.any_of(found), "ref", f"{alias}.id"
        if relation.name == "product":
            return RELATIONS["purchase"], "product_id", f"{alias}.id"
        return RELATIONS[self.random.choice(["note", "archive", "totals"])], "ref", f"{alias}.ref"

    def join_children(self) -> None:
        if self.has_fanned_out:
            return self.join_parent()
        self.has_fanned_out = True
        self.join(self.join_kind(), *self.children(self.random.choice(self.aliases)))

    def join_soft_deleted(self) -> None:
        """As an ORM loads an optional association."""
        alias = self.join("LEFT JOIN", RELATIONS[self.random.choice(["product", "team"])], "id",
                          f"{self.column('product_id')} + {self.random.randrange(3)}")
        self.terms.append(self.random.choice([
            f"{alias}.deleted_at IS NULL", f"{alias}.v IS DISTINCT FROM 11"]))

    def join_lateral(self) -> None:
        known, alias = self.random.choice(self.aliases), f"l{len(self.lateral_outputs)}"
        relation, own, other = self.children(known)
        if not relation.is_table or relation.name == "event":
            relation, own, other = RELATIONS["archive"], "ref", f"{known}.id"
        rest = f"FROM {relation.name} x WHERE x.{own} = {other}"
        kind = self.random.choice(["JOIN", "LEFT JOIN", "LEFT JOIN"])
        lateral = self.random.choice([
            f"(SELECT count(*) AS value {rest})",
            f"(SELECT coalesce(json_agg(x.v ORDER BY x.v), '[]') AS value {rest})",
            f"(SELECT max(x.v) AS value {rest} HAVING count(*) > 1)",
            f"(SELECT x.v AS value {rest} ORDER BY x.v LIMIT 1)",
            f"(SELECT count(*) + (SELECT max(v) FROM team WHERE g = {known}.g) AS value {rest})",
            f"(SELECT {known}.v AS value FROM team x WHERE x.id = {known}.product_id)",
            f"(SELECT coalesce(x.g, {known}.v) AS value FROM team x WHERE x.id = {known}.g)",
            f"(SELECT {known}.v + 1 AS value WHERE {known}.g < 2)",
            f"(SELECT {known}.v AS value UNION ALL SELECT x.v {rest} AND x.v < 50)",
            f"jsonb_each({known}.doc)"])
        if lateral.startswith("jsonb") or "UNION" in lateral:
            self.lockable = ""
        self.tables += f"\n  {kind} LATERAL {lateral} {alias} ON true"
        self.lateral_outputs.append(self.random.choice([f"{alias}.value", f"to_jsonb({alias})"]))
        if self.chance(0.2):
            self.terms.append(f"{alias}.value IS {self.random.choice(['NULL', 'NOT NULL'])}")

    def id_range(self, alias: str) -> str:
        first, length = (self.some_id(self.relations[alias]) for _ in range(2))
        if self.relations[alias].name == "event":
            length = 1 + length // 20
        return (f"{alias}.id BETWEEN {self.values.near(first)} "
                f"AND {self.values.near(first + length)}")

    def any_filter(self) -> str:
        return self.filter(self.random.choice(self.aliases))

    def filter(self, x: str, of: Relation | None = None) -> str:
        """Only the one that is chosen may add parameters."""
        random, values, relation = self.random, self.values, of or self.relations[x]
        ids = ", ".join(str(self.some_id(relation)) for _ in range(random.choice([2, 3, 20])))
        filters: list[Callable[[], str]] = [
            lambda: f"{x}.g = {values.near(random.randrange(4))}",
            lambda: f"{x}.v < {values.near(int(1000 ** random.random()))}",
            lambda: f"{x}.v >= {values.near(random.randrange(900))}",
            lambda: f"{x}.ref = {values.near(self.some_id(RELATIONS[relation.parent]))}",
            lambda: f"{x}.id <= {values.near(self.some_id(relation))}",
            lambda: f"{x}.id {random.choice(['IN', 'NOT IN'])} ({ids})",
            lambda: f"{x}.id = ANY ({values.constant('{' + ids + '}', 'int[]')})",
            lambda: f"{x}.deleted_at IS NULL",
            lambda: f"{x}.name = {values.constant(random.choice(['ANN', 'bob']), 'citext')}",
            lambda: f"{x}.doc ->> 'tag' = {values.constant('t1', 'text')}",
            lambda: f"{x}.at >= "
                    + values.constant(f"2024-{random.randint(1, 12)}-28Z", "timestamptz"),
            lambda: f"({x}.g = 1 OR {x}.v % 10 = {values.near(3)})",
            lambda: f"CASE WHEN {x}.code <> 'n/a' THEN {x}.code::int < 50 ELSE false END"]
        return random.choice(filters)()

    def tolerant_filter(self, x: str) -> str:
        """It reads an outer-joined relation, and keeps rows that have no partner there."""
        return self.random.choice([
            f"{x}.id IS NULL", f"{x}.deleted_at IS NULL", f"coalesce({x}.g, 0) < 2",
            f"({x}.id IS NULL OR {x}.v > 300)", f"{x}.g IS DISTINCT FROM 1"])

    def guarded_filter(self) -> str:
        """Part of it would fail, but PostgreSQL is sure not to run that part."""
        x, values = self.random.choice(self.aliases), self.values
        column = f"{x}.{self.random.choice(['v', 'v', 'ref', 'g'])}"
        form = self.random.randrange(5)
        if form == 0:
            text = values.hidden(self.random.choice(["", "3"]), "text")
            return f"{text} <> '' AND {column} = {text}::int"
        if form == 1:
            optional = values.constant(self.random.choice([None, 1]))
            return f"({optional} IS NULL OR {column} = {optional})"
        divisor = values.divisor()
        return [f"{divisor} <> 0 AND {column} > 4 / {divisor}",
                f"{column} < 900 / {divisor} AND {divisor} > 0",
                f"CASE WHEN {x}.id < 0 THEN {column} > 4 / {divisor} ELSE true END"][form - 2]

    def sublink(self) -> str:
        known = self.random.choice(self.aliases)
        relation, own, other = self.children(known)
        if self.chance(0.4) or not relation.is_table or relation.name == "event":
            relation, own, other = RELATIONS[self.relations[known].parent], "id", f"{known}.ref"
        rest = f"FROM {relation.name} x WHERE {self.filter('x', relation)}"
        exists = f"EXISTS (SELECT 1 {rest} AND x.{own} = {other})"
        return self.random.choice([
            exists, f"NOT {exists}", f"({known}.g = 1 OR {exists})",
            f"(NOT {exists} OR {known}.v < 100)", f"{other} IN (SELECT x.{own} {rest})",
            f"{other} NOT IN (SELECT x.{own} {rest})"])

    def fragile(self) -> str:
        """An integer that cannot be computed for some rows, which WHERE then leaves out."""
        x = self.random.choice(self.aliases)
        value, guard = self.random.choice([(f"{x}.code::int", f"{x}.code <> 'n/a'"),
                                           (f"60 / {x}.g", f"{x}.g > 0")])
        self.terms.append(guard)
        return value

    def whole_row(self, x: str) -> str:
        return self.random.choice([x, f"row_to_json({x})", f"to_jsonb({x})", f"{x} IS NULL",
                                   f"json_build_object('id', t0.id, 'other', {x})"])

    def output(self) -> str:
        x, y = self.random.choice(self.aliases), self.random.choice(self.aliases)
        if self.lateral_outputs and self.chance(0.6):
            return self.random.choice(self.lateral_outputs)
        if self.chance(0.08):
            return self.fragile()
        if self.chance(0.2):
            return self.whole_row(x)
        if self.records and self.chance(0.7):
            return self.whole_row(self.random.choice(self.records))
        return self.random.choice([
            f"{x}.id", f"{x}.v", f"{x}.name", f"{x}.amount", f"{x}.doc", f"{x}.at",
            f"ROW({x}.id, {y}.name)", f"coalesce({x}.g, {y}.v)",
            f"(SELECT count(*) FROM archive x WHERE x.ref = {x}.id)",
            f"{x}.tableoid" if self.relations[x].is_table else f"{x}.w"])

    def number(self) -> str:
        if self.chance(0.08):
            return self.fragile()
        return self.random.choice([
            self.column("v"), self.column("v"), self.column("g"), self.column("product_id"),
            f"({self.column('v')} - {self.column('v')})",
            f"({self.column('doc')} ->> 'size')::int"])

    def key(self) -> tuple[str, list[str]]:
        """The planner simplifies some second mentions, which then no longer equal the key."""
        x = self.random.choice(self.aliases[:1] + self.aliases)
        if self.chance(0.05):
            fragile = self.fragile()
            return fragile, [fragile]
        if self.chance(0.12):
            return f"{x}.name", [f"lower({x}.name)"]
        if self.chance(0.3):
            test = self.random.choice([f"{x}.v BETWEEN 100 AND 400", f"{x}.g IS NULL",
                                       f"{x}.v > 500", f"{x}.g IN (1, 2)"])
            return f"({test})", [f"({test})", f"(NOT ({test}))",
                                 f"CASE WHEN NOT ({test}) THEN 'no' WHEN {test} THEN 'yes' END"]
        key = self.random.choice([
            f"{x}.g", f"{x}.g", f"{x}.g", f"{x}.ref", f"{x}.code", f"({x}.v / (SELECT 250))",
            f"({x}.doc ->> 'tag')", f"date_trunc('month', {x}.at)", f"coalesce({x}.g, 0)"])
        return key, [key]

    def entity(self) -> tuple[list[str], list[str]]:
        x = self.random.choice(self.aliases[:1] + self.aliases)
        relation = self.relations[x]
        if relation.has_key and self.chance(0.6):
            return [f"{x}.id"], [f"{x}.id", f"{x}.v", f"lower({x}.name)"]
        keys = [f"{x}.id", *self.random.sample(
            [f"{x}.code", f"{x}.g", self.column("g")], self.random.randrange(3))]
        return keys, keys
