"""Random joins of large tables of facts with small ones: for skimming, and counting in indexes."""

from random_large import LargeQuery, LargeSchema

# The rows of each table of facts. Each row has a page of its own.
FACTS = {"t0": 1100, "t1": 300}


class StarSchema(LargeSchema):
    LARGEST_ID = 60
    AGED_TABLES = len(FACTS)
    KEY_VALUES = [20, 60]

    def add_table(self, name):
        if name not in FACTS:
            return super().add_table(name)
        table = self.new_table(name)
        self.run(f"CREATE TABLE {name} ({', '.join(self.shuffled_columns(table))}) "
                 "WITH (fillfactor = 10)")
        self.insert(table)
        self.add_indexes(table)
        self.run(f"CREATE INDEX ON {name} (k0, k1) INCLUDE (id)",
                 *self.nearly_vacuumed(name))
        self.relations.append(table)

    def nearly_vacuumed(self, name):
        """Leaves entries of dead rows, but too few to keep an index from being counted."""
        return [f"VACUUM (INDEX_CLEANUP on) {name}",
                f"DELETE FROM {name} WHERE id % 100 = {self.random.randrange(100)}"]

    def changes(self, name):
        return self.nearly_vacuumed(name) if self.chance(0.5) else super().changes(name)

    def extent(self, table):
        if table.name in FACTS:
            return FACTS[table.name], 700
        return self.random.choice([self.key_values // 2, self.key_values]), 0

    def key_number(self, table, uniform):
        if table.name in FACTS:
            return f"1 + ({self.key_values} * {uniform} ^ {self.random.choice([1, 2])})::int"
        return self.random.choice(["id", "id", "1 + id / 2"])


class StarQuery(LargeQuery):
    FILTERED = 0.08
    LARGEST_JOINS = [3000]

    def join_anything(self):
        random, relations = self.random, self.schema.relations
        self.tables, centre = self.relation_item(random.choice(relations[:len(FACTS)]))
        self.items = [centre]
        for _ in range(random.choice([0, 1, 1, 1, 2])):
            text, item = self.relation_item(random.choice(relations[1:]))
            link = (f"{item.alias}.id = {centre.alias}.{random.choice(['id', 'k0'])}"
                    if self.chance(0.3) else self.compare(random.choice(self.items), "=", item))
            self.tables += f"\n  {random.choice(['INNER', 'INNER', 'LEFT'])} JOIN {text} ON {link}"
            self.items.append(item)
        if self.chance(0.3):
            text, item = self.relation_item(random.choice(relations[:3]))
            link = self.compare(random.choice(self.items), "=", item)
            self.terms.append(
                f"{random.choice(['', '', 'NOT '])}EXISTS (SELECT FROM {text} WHERE {link})")
