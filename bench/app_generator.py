"""Random queries over the tables of bench/data/app.sql."""

import math
from collections.abc import Callable
from random import Random

from bench.workloads import AppQuery

# Pairs of table.column that can be joined.
KEYS = [("post.author_id", "member.id"), ("reply.post_id", "post.id"),
        ("reply.author_id", "member.id"), ("follow.follower_id", "member.id"),
        ("follow.followed_id", "member.id"), ("post_tag.post_id", "post.id"),
        ("post_tag.post_id", "reply.post_id"), ("follow.followed_id", "post.author_id"),
        ("follow.followed_id", "follow.follower_id")]


class Generator:
    """Join paths of up to four tables, with filters that keep anything from no row to all."""

    def __init__(self, seed: int, scale: float = 1) -> None:
        self.random = Random(seed)
        self.members, self.posts = round(200_000 * scale), round(1_000_000 * scale)

    def up_to(self, most: int) -> int:
        """As likely to have one number of digits as another."""
        return int(math.exp(self.random.uniform(0, math.log(most))))

    def on_number(self, column: str, most: int, spell: Callable[[int], str] = str) -> str:
        values = [spell(self.random.choice([self.up_to(most), self.random.randint(1, most)]))
                  for _ in range(1 + self.up_to(40))]
        first = self.random.randint(1, most)
        return self.random.choice([
            f"{column} = {values[0]}",
            f"{column} = {spell(-1)}",
            f"{column} IN ({', '.join(values)})",
            f"({column} = {values[0]} OR {column} = {values[1]})",
            f"{column} BETWEEN {spell(first)} AND {spell(first + self.up_to(most))}",
            f"{column} <= {spell(self.up_to(most))}"])

    def condition(self, table: str, name: str) -> str:
        def member(column: str) -> str:
            return f"{name}.{column} = md5('{self.random.randint(1, self.members)}')::uuid"

        def minute(number: int) -> str:
            return f"timestamptz '2024-01-01 00:00+00' + interval '{number} minutes'"

        return self.random.choice({
            "member": [self.on_number(f"{name}.team_id", 500), f"{name}.active",
                       self.on_number(f"{name}.handle", self.members, lambda n: f"'member{n}'"),
                       f"{name}.profile ->> 'plan' = 'paid'",
                       f"({name}.team_id = {self.up_to(500)} OR {member('id')})"],
            "post": [self.on_number(f"{name}.id", self.posts), member("author_id"),
                     self.on_number(f"{name}.created_at", self.posts, minute),
                     f"{name}.status = '{self.random.choice(['hidden', 'published'])}'",
                     f"{name}.body LIKE '{self.up_to(9999)}%'"],
            "reply": [self.on_number(f"{name}.id", 2 * self.posts), member("author_id"),
                      self.on_number(f"{name}.post_id", self.posts),
                      f"{name}.score < {self.up_to(100)}"],
            "follow": [member("follower_id"), member("followed_id")],
            "post_tag": [self.on_number(f"{name}.tag", 5000, lambda n: f"'tag{n}'"),
                         self.on_number(f"{name}.post_id", self.posts)]}[table])

    def query(self, name: str) -> AppQuery:
        tables = {"t0": self.random.choice(["member", "post", "reply", "follow", "post_tag"])}
        text, inner, terms = f"{tables['t0']} t0 {{}}", ["t0"], []
        for number in range(1, self.random.choice([1, 2, 2, 2, 3, 3, 3, 4])):
            known, new = self.random.choice(list(tables)), f"t{number}"
            own, other = self.random.choice([
                (a.split("."), b.split(".")) for pair in KEYS for a, b in (pair, pair[::-1])
                if a.startswith(tables[known] + ".")])
            on = f"{new}.{other[1]} = {known}.{own[1]}"
            kind = self.random.choice(["JOIN"] * 5 + ["LEFT JOIN"] * 2 + ["EXISTS", "NOT EXISTS"])
            if kind != "JOIN" and self.random.random() < 0.3:
                on += f" AND {self.condition(other[0], new)}"
            if "EXISTS" in kind:
                terms.append(f"{kind} (SELECT FROM {other[0]} {new} WHERE {on})")
                continue
            tables[new] = other[0]
            text += f" {kind} {other[0]} {new} ON {on}"
            if kind == "JOIN":
                inner.append(new)
        for filtered in self.random.choices(inner, k=self.random.choice([0, 1, 1, 1, 1, 1, 2, 2])):
            terms.append(self.condition(tables[filtered], filtered))
        return AppQuery(name, self.random.choice([1, 10, 10, 100]),
                        f"{text} WHERE {' AND '.join(terms or ['true'])}")
