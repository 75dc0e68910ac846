"""Seeded random tables, full of values that are equal without having the same bytes.

Every relation has the columns id, g (a small group), w (a weight) and k0 to k3. Keys of the same
name belong to one family of comparable types, but their types differ between tables.
"""

from dataclasses import dataclass, field

# On a server without ICU, plain collations stand in.
PRELUDE = """
DO $$ BEGIN
    CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    CREATE COLLATION english (provider = icu, locale = 'en');
EXCEPTION WHEN feature_not_supported THEN
    CREATE COLLATION nocase FROM "C";
    CREATE COLLATION english FROM "POSIX";
END $$;
CREATE DOMAIN small AS int CHECK (VALUE < 1000);
CREATE DOMAIN label AS text;
CREATE TYPE mood AS ENUM ('sad', 'glad');
ALTER TYPE mood ADD VALUE 'calm' BEFORE 'glad';
CREATE TYPE pair AS (n numeric, t text)"""


def literals(*values):
    return [f"'{value}'" for value in values]


@dataclass(frozen=True)
class KeyType:
    name: str
    values: list
    collation: str = ""
    indexable: bool = True

    def __str__(self):
        return self.name + (f" COLLATE {self.collation}" if self.collation else "")


INTEGERS = literals(1, 2, 0, 3, -1, 5)
FLOATS = literals(1, 2, 0, "-0", 2.5, "NaN", "Infinity")
WORDS = literals("a", "A", "b", "a ", "", "é", "ab")
LONG_WORDS = ["repeat('compressed', 400)",
              "(SELECT string_agg(md5(i::text), '') FROM generate_series(1, 100) i)"]
DAYS = literals("2020-01-01", "2020-01-02", "1999-12-31", "infinity")

INTEGER_TYPES = [
    KeyType("int2", INTEGERS), KeyType("int4", INTEGERS), KeyType("small", INTEGERS),
    KeyType("int4", INTEGERS + literals(-2**31, 2**31 - 1)), KeyType("int8", INTEGERS),
    KeyType("int8", INTEGERS + literals(2**32 + 1, -2**63, 2**63 - 1))]

FAMILIES = {
    "integer": INTEGER_TYPES,
    "number": [KeyType("int4", INTEGERS), KeyType("float4", FLOATS), KeyType("float8", FLOATS),
               KeyType("numeric", literals(1, "1.0", "1.00", 2, 0, 2.5, "NaN"))],
    "text": [KeyType("text", WORDS), KeyType("varchar(9)", WORDS), KeyType("char(3)", WORDS),
             KeyType("label", WORDS), KeyType("name", WORDS, '"C"'), KeyType("text", WORDS, '"C"'),
             KeyType("text", WORDS, "english"), KeyType("text", WORDS, "nocase"),
             KeyType("text", WORDS[:2] + LONG_WORDS, indexable=False)],
    "time": [KeyType("date", DAYS), KeyType("timestamptz", DAYS),
             KeyType("timestamp", DAYS + literals("2020-01-01 12:00"))],
    "enum": [KeyType("mood", literals("sad", "calm", "glad"))],
    "boolean": [KeyType("bool", literals(True, False))],
    "uuid": [KeyType("uuid", [f"md5('{i}')" for i in range(4)])],
    "bytea": [KeyType("bytea", literals("", r"\x00", r"\x0000", r"\xff"))],
    "interval": [KeyType("interval", literals("1 day", "24 hours", "1 mon", "30 days", "0"))],
    # A Report would put its clause in the place of "{}".
    "array": [KeyType("numeric[]", literals("{1}", "{1.0}", "{ }", "{1,NULL}", "{2}"))],
    "composite": [KeyType("pair", literals("(1,a)", "(1.0,a)", "(1,)", "(,)", "(2,b)"))],
    "jsonb": [KeyType("jsonb", literals(1, "1.0", "null", '{"a": 1}', "[1]"))],
    "range": [KeyType("int4range", literals("[1,3)", "[1,2]", "empty", "[2,)"))],
    "unhashable": [KeyType("money", literals(1, 2, 0, 3))],
}

TABLES = 7
KEYS = ["k0", "k1", "k2", "k3"]
COLUMNS = ["id", "g", "w"] + KEYS
COLUMN_LIST = ", ".join(COLUMNS)


@dataclass
class Relation:
    name: str
    types: dict
    is_table: bool = True
    has_child: bool = False
    has_unique_id: bool = False
    indexed: list = field(default_factory=list)


class Schema:
    FAMILY_CHOICES = [["integer", "number"], ["text", "text", "time"], list(FAMILIES)]
    LARGEST_ID = 14  # of most tables
    AGED_TABLES = TABLES  # change() picks among so many

    def __init__(self, random):
        self.random = random
        self.families = dict(zip(KEYS, ["integer", *map(random.choice, self.FAMILY_CHOICES)]))
        # PostgreSQL's hash join is wrong for a name under a nondeterministic collation.
        avoided = random.choice(["name", "nocase"])
        self.types = {key: [kind for kind in FAMILIES[family]
                            if avoided not in (kind.name, kind.collation)]
                      for key, family in self.families.items()}
        self.statements = [PRELUDE.strip()]
        self.relations = []
        for number in range(TABLES):
            self.add_table(f"t{number}")
        for number in range(2):
            self.add_view(f"v{number}")

    def script(self):
        return "".join(f"{statement};\n" for statement in self.statements)

    def run(self, *statements):
        self.statements += statements

    def chance(self, probability):
        return self.random.random() < probability

    def constant(self, key_type):
        return f"{self.random.choice(key_type.values)}::{key_type.name}"

    def new_table(self, name):
        return Relation(name, {key: self.random.choice(self.types[key]) for key in KEYS})

    def shuffled_columns(self, table):
        columns = ["id int", "g int", "w float8"] + [f"{key} {table.types[key]}" for key in KEYS]
        self.random.shuffle(columns)
        return columns

    def add_table(self, name):
        table = self.new_table(name)
        columns = self.shuffled_columns(table)
        self.random.choice([self.create_plain, self.create_plain, self.create_altered,
                            self.create_partitioned, self.create_inherited])(table, columns)
        if self.chance(0.3):
            self.run(f"UPDATE {name} SET w = w * 2 WHERE id % 3 = 0",
                     f"DELETE FROM {name} WHERE id % 5 = 1")
        self.add_indexes(table)
        if self.chance(0.6):
            self.run(f"{self.random.choice(['ANALYZE', 'VACUUM ANALYZE'])} {name}")
        self.relations.append(table)

    def add_indexes(self, table):
        for key in KEYS:
            if table.types[key].indexable and self.chance(0.5):
                self.run(f"CREATE INDEX ON {table.name} ({key})")
                table.indexed.append(key)
        if self.chance(0.5):
            self.run(f"CREATE INDEX ON {table.name} {self.odd_index(table)}")

    def odd_index(self, table):
        """One that could be mistaken for a plain B-tree on a key, or that serves only filters."""
        keys = [key for key in KEYS if table.types[key].indexable]
        key, other = self.random.sample(keys, 2)
        forms = [f"({key} DESC)", f"({key} NULLS FIRST)", f"({key}, {other})", "(k0, k1)",
                 f"({key} DESC NULLS LAST, {other})", f"(g, {key})", f"({key}, id DESC)",
                 f"({key}) INCLUDE (id, g)", f"({key}) WITH (deduplicate_items = off)",
                 f"({key}) WHERE g = 1", f"({key}) WHERE {other} IS NOT NULL", "((id % 3))",
                 f"((g + 1), {key})", "USING brin (id, k0) WITH (pages_per_range = 2)",
                 "USING gin ((ARRAY[id, g]))", "USING gist (int4range(id, id + 3))",
                 "USING spgist (int4range(id, id + 3))"]
        if self.families[key] != "unhashable":
            forms.append(f"USING hash ({key})")
        if self.families[key] == "text":
            forms += [f'({key} COLLATE "C")', f"({key} COLLATE english)"]
        if str(table.types[key]) == "text":
            forms += 2 * [f"({key} text_pattern_ops)"]
        return self.random.choice(forms)

    def change(self):
        """Returns, and adds to the script, statements that age one of the tables."""
        name = self.random.choice(self.relations[:self.AGED_TABLES]).name
        statements = self.changes(name)
        self.run(*statements)
        return statements

    def changes(self, name):
        first = self.random.randrange(self.LARGEST_ID)
        some = self.random.choice([f"id BETWEEN {first} AND {first + self.LARGEST_ID // 20}",
                                   f"id % 17 = {first % 17}"])
        add = f"INSERT INTO {name} SELECT * FROM %s ON CONFLICT DO NOTHING"
        twins = f"WITH gone AS (DELETE FROM {name} WHERE {some} RETURNING *) {add % 'gone'}"
        return self.random.choice([
            [f"VACUUM {name}"], [f"VACUUM (INDEX_CLEANUP off) {name}"], [f"ANALYZE {name}"],
            [f"VACUUM {name}", f"DELETE FROM {name} WHERE {some}"],
            [f"VACUUM {name}", f"UPDATE {name} SET w = w * 2 WHERE {some}"],
            [f"VACUUM {name}", twins], [f"BEGIN; {twins}; ROLLBACK"],
            [f"DELETE FROM {name} WHERE {some}", f"VACUUM {name}"],
            [f"DELETE FROM pg_statistic WHERE starelid = '{name}'::regclass"],
            [f"UPDATE pg_class SET reltuples = {self.random.choice([3, 1e4])}, "
             f"relallvisible = {self.random.choice([0, 'relpages'])} WHERE relname = '{name}'"]])

    def insert(self, table, target=None, columns=COLUMNS):
        random = self.random
        nulls = random.choice([0, 0.1, 0.3])

        def value(column, row):
            if column == "id":
                return str(row)
            if self.chance(nulls):
                return "NULL"
            if column in KEYS:
                key_type = table.types[column]
                skewed = min(random.choices(range(len(key_type.values)), k=2))
                return f"{key_type.values[skewed]}::{key_type.name}"
            # No weight lies below 1, so that join_bernoulli(100) keeps every row.
            return str(random.choice([0, 1, 2] if column == "g" else [0, 1, 1, 2.5, 1000]))

        count = random.choices([0, 1, 4, 8, 14, 150], [1, 1, 6, 12, 10, 2])[0]
        rows = [f"({', '.join(value(c, row) for c in columns)})" for row in range(1, count + 1)]
        if rows:
            self.run(f"INSERT INTO {target or table.name} ({', '.join(columns)}) "
                     f"VALUES {', '.join(rows)} ON CONFLICT DO NOTHING")

    def add_unique_index(self, table):
        """Only some of these prove that a key has one row."""
        key = self.random.choice([key for key in KEYS if table.types[key].indexable])
        forms = [f"({key})", f"({key})", "(id)", f"({key}, g)", f"({key}) WHERE g = 1"]
        if self.families[key] == "text":
            forms.append(f'({key} COLLATE "C")')
        self.run(f"CREATE UNIQUE INDEX ON {table.name} {self.random.choice(forms)}")

    def create_plain(self, table, columns):
        self.run(f"CREATE TABLE {table.name} ({', '.join(columns)}) "
                 f"WITH (fillfactor = {self.random.choice([10, 100])})")
        if self.chance(0.6):
            self.add_unique_index(table)
        self.insert(table)

    def create_altered(self, table, columns):
        late = self.random.choice(KEYS)
        early = [column for column in columns if not column.startswith(late)]
        early.insert(self.random.randrange(3), "gone text DEFAULT 'dropped'")
        self.run(f"CREATE TABLE {table.name} ({', '.join(early)})")
        self.insert(table, columns=[column for column in COLUMNS if column != late])
        key_type = table.types[late]
        self.run(f"ALTER TABLE {table.name} DROP gone, "
                 f"ADD {late} {key_type} DEFAULT {key_type.values[0]}::{key_type.name}")
        self.insert(table)

    def create_partitioned(self, table, columns):
        name = table.name
        self.run(f"CREATE TABLE {name} ({', '.join(columns)}) PARTITION BY RANGE (id)")
        if self.chance(0.05):
            return
        self.run(f"CREATE TABLE {name}_low PARTITION OF {name} FOR VALUES FROM (1) TO (4)",
                 f"CREATE TABLE {name}_none PARTITION OF {name} FOR VALUES FROM (-9) TO (0)",
                 f"CREATE TABLE {name}_rest (gone int, {', '.join(reversed(columns))})",
                 f"ALTER TABLE {name}_rest DROP gone",
                 f"ALTER TABLE {name} ATTACH PARTITION {name}_rest DEFAULT")
        if self.chance(0.5):
            self.run(f"ALTER TABLE {name} ADD PRIMARY KEY (id)")
        self.insert(table)

    def create_inherited(self, table, columns):
        self.create_plain(table, columns)
        child, table.has_child = f"{table.name}_child", True
        self.run(f"CREATE TABLE {child} (extra int, {', '.join(reversed(columns))})",
                 f"ALTER TABLE {child} INHERIT {table.name}")
        self.insert(table, child)

    def add_view(self, name):
        base = self.random.choice(self.relations)
        kind = self.random.choice(["VIEW {}", "VIEW {} WITH (security_barrier)",
                                   "MATERIALIZED VIEW {}"])
        self.run(f"CREATE {kind.format(name)} AS "
                 f"SELECT {COLUMN_LIST} FROM {base.name} WHERE id % 4 <> 2")
        self.relations.append(Relation(name, base.types, is_table=kind.startswith("MAT")))
