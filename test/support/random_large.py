"""Random schemas and queries that are large enough for the sampler to turn to indexes.

What counts is the number of pages, so the tables have many pages and few rows on each.
"""

from random_query import Query
from random_schema import COLUMNS, KEYS, TABLES, Schema

# The n-th value of each family. Values of different types are equal where their numbers are.
SPELLINGS = {
    "integer": "{n} % 1000", "number": "{n} % 1000", "unhashable": "{n}",
    "text": "CASE WHEN {n} % 7 = 0 THEN 'A' ELSE 'a' END || {n} - ({n} % 7 = 0)::int",
    "time": "date '2020-01-01' + {n}", "uuid": "md5({n}::text)", "bytea": "int4send({n})",
    "interval": "{n} * interval '12 hours'", "array": "ARRAY[{n} / 9, {n} % 9]",
    "composite": "ROW({n} / 2, {n} % 2)", "jsonb": "to_jsonb({n})",
    "range": "int4range({n}, {n} + 2)"}


class LargeSchema(Schema):
    FAMILY_CHOICES = [3 * ["integer"] + ["number"], ["text", "text", "uuid", "time"],
                      8 * ["uuid"] + 3 * ["text"] + list(SPELLINGS)]
    LARGEST_ID = 600
    KEY_VALUES = [150, 400, 900]

    def __init__(self, random):
        self.key_values = random.choice(self.KEY_VALUES)
        super().__init__(random)

    def spell(self, key_type, number):
        family = next(self.families[key] for key in KEYS if key_type in self.types[key])
        return f"({SPELLINGS[family].format(n=f'({number})')})::{key_type.name}"

    def constant(self, key_type):
        if self.chance(0.1):
            return super().constant(key_type)
        return self.spell(key_type, int(self.key_values ** self.random.random()))

    def new_table(self, name):
        """A key often has the same type as in the first table, as in most real schemas."""
        table = super().new_table(name)
        for key in KEYS:
            if self.relations and self.chance(0.6):
                table.types[key] = self.relations[0].types[key]
        return table

    def add_unique_index(self, table):
        if self.chance(0.3):
            super().add_unique_index(table)
        self.run(f"CREATE UNIQUE INDEX ON {table.name} (id)")
        table.has_unique_id = True

    def add_indexes(self, table):
        for name in [table.name] + [f"{table.name}_child"] * table.has_child:
            for key in ["id"] + [key for key in KEYS if table.types[key].indexable]:
                if self.chance(0.75):
                    self.run(f"CREATE INDEX ON {name} ({key}) "
                             f"WITH (fillfactor = {self.random.choice([10, 90, 90])})")
                    table.indexed += [key] * (key != "id")
        for _ in range(self.random.randrange(4)):
            self.run(f"CREATE INDEX ON {table.name} {self.odd_index(table)}")

    def create_partitioned(self, table, columns):
        """Mostly by a key, so that a look-up or a filter needs only some of the partitions."""
        name, key = table.name, self.random.choice(["id", "k0", "k0", "k2"])
        if key == "k2" or self.chance(0.3):
            method, bounds = "HASH", [f"FOR VALUES WITH (MODULUS 3, REMAINDER {remainder})"
                                      for remainder in range(3)]
        else:
            method, first = self.random.choice([("RANGE", "FROM (1) TO (40)"),
                                                ("LIST", "IN (1, 3, 20, NULL)")])
            bounds = [f"FOR VALUES {first}", "DEFAULT"]
        self.run(f"CREATE TABLE {name} ({', '.join(columns)}) PARTITION BY {method} ({key})")
        for number, bound in enumerate(bounds):
            self.run(f"CREATE TABLE {name}_{number} "
                     f"({', '.join(self.random.sample(columns, len(columns)))}) "
                     "WITH (fillfactor = 10)",
                     f"ALTER TABLE {name} ATTACH PARTITION {name}_{number} {bound}")
        if table.types.get(key, table.types["k0"]).indexable and self.chance(0.4):
            self.run(f"CREATE UNIQUE INDEX ON {name} ({key})")
        self.insert(table)

    def key_number(self, table, uniform):
        return self.random.choice([
            "id", f"1 + id / {self.random.choice([2, 5])}",
            *(f"1 + ({self.key_values} * {uniform} ^ {skew})::int" for skew in (1, 1, 2))])

    def extent(self, table):
        """The number of rows, and the bytes of padding in each."""
        count = self.random.choices([0, 30, 250, 600, 1200], [1, 4, 12, 8, 2])[0]
        return count, self.random.choice([0, 150, 150, 700, 1400 if count < 1000 else 0])

    def value(self, table, column):
        """An expression of the row's id."""
        random = self.random

        def uniform():
            return f"((hashint4(id + {random.randrange(10**9)}) & 65535) / 65536::float8)"

        def one_of(values):
            cases = " ".join(f"WHEN {number} THEN {value}" for number, value in enumerate(values))
            return f"CASE floor({len(values)} * {uniform()}) {cases} END"

        if column == "id":
            return "id"
        if column not in KEYS:
            return one_of(["0", "1", "2", "NULL"] if column == "g" else
                          ["0", "1", "1", "2.5", "1000", "NULL"])
        key_type = table.types[column]
        number = self.key_number(table, uniform())
        odd = one_of([f"{value}::{key_type.name}" for value in key_type.values + ["NULL"] * 3])
        return (f"CASE WHEN {uniform()} < {random.choice([0, 0.02, 0.06])} THEN {odd} "
                f"ELSE {self.spell(key_type, number)} END")

    def insert(self, table, target=None, columns=COLUMNS):
        """A column that is dropped afterwards spreads the rows over the pages."""
        name = target or table.name
        count, padding = self.extent(table)
        values = ", ".join(self.value(table, column) for column in columns)

        def add(first, last):
            self.run(f"INSERT INTO {name} ({', '.join(columns)}, padding) "
                     f"SELECT {values}, repeat(' ', {padding}) "
                     f"FROM generate_series({first}, {last}) id ON CONFLICT DO NOTHING")

        self.run(f"ALTER TABLE {name} ADD padding text")
        add(1, count // 4)
        if self.chance(0.3):
            self.run(f"ANALYZE {name}")
        add(count // 4 + 1, count)
        self.run(f"ALTER TABLE {name} DROP padding")
        if self.chance(0.5):
            self.run(f"VACUUM {name}")


class LargeQuery(Query):
    """Each join has an equality, since PostgreSQL would take too long over the others."""

    FILTERED = 0.25
    JOIN_KINDS = {"INNER": 14, "LEFT": 4, "RIGHT": 1, "FULL": 1}

    def join_anything(self):
        """Sometimes along foreign keys, which look-ups can serve."""
        parents = [relation for relation in self.schema.relations if relation.has_unique_id]
        if not parents or self.chance(0.75):
            return super().join_anything()
        self.tables, item = self.relation_item(self.random.choice(self.schema.relations[:TABLES]))
        self.items = [item]
        for parent in self.random.choices(parents, k=self.random.choice([1, 1, 2])):
            text, item = self.relation_item(parent)
            self.tables += (f"\n  {self.random.choice(['INNER', 'INNER', 'LEFT'])} JOIN {text} ON "
                            f"{item.alias}.id = {self.column(self.random.choice(['k0', 'id']))}")
            self.items.append(item)
        if self.chance(0.2):
            self.terms.append(self.sublink(self.items))

    def condition(self, left, right, needs_equality=False):
        return super().condition(left, right, needs_equality=True)

    def equality(self, a, b):
        if self.chance(0.7):
            return self.compare(a, "=", b)
        x, y = self.random.sample([a.alias, b.alias], 2)
        return self.random.choice([f"{x}.id = {y}.id", f"{x}.k0 = {y}.id", f"{x}.id = {y}.k1",
                                   f"{x}.k0 = {y}.k1", f"{x}.id + 1 = {y}.k0"])

    def sublink(self, outer):
        text, inner = self.item()
        a, key = self.random.choice(outer), self.random.choice(KEYS)
        if self.chance(0.3):
            return (f"{self.test_of_subquery(a, 'IN', inner, key)} "
                    f"FROM {text} WHERE {self.filter(inner)})")
        return (f"{self.random.choice(['', 'NOT '])}EXISTS "
                f"(SELECT FROM {text} WHERE {self.condition([a], [inner])})")

    def filter(self, item):
        """Mostly one that an index can serve, and that leaves few rows."""
        if self.chance(0.3):
            return super().filter(item)
        x, key = item.alias, self.random.choice(KEYS)
        a, b, c = (self.schema.constant(item.types[key]) for _ in range(3))
        n = int(300 ** self.random.random())
        return self.random.choice([
            f"{x}.{key} = {a}", f"{x}.{key} IN ({a}, {b}, {c})", f"{x}.{key} = (SELECT {a})",
            f"({x}.{key} = {a} OR {x}.id = {n})", f"{x}.{key} BETWEEN {a} AND {b}",
            f"{x}.{key} IS NULL", f"{x}.id = {n}", f"{x}.id <= {n}", f"{x}.id % 50 = {n % 50}",
            f"{x}.k0 BETWEEN {n} AND {n + 9}", f"{x}.g = 1 AND {x}.k0 < {n}",
            f"ARRAY[{x}.id, {x}.g] @> ARRAY[{n}]",
            f"int4range({x}.id, {x}.id + 3) && int4range({n}, {n + 9})"])
