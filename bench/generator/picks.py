"""The ways in which applications ask for random rows. Each shape is a function."""

from collections.abc import Callable
from dataclasses import replace

from bench.generator.case import FIXED, SHOWN, Case, either
from bench.generator.source import Source

# Makes a further source, with the values of the first.
NewSource = Callable[[], Source]


def size(source: Source) -> str:
    return source.values.constant(source.random.choice([1, 1, 3, 10, 10, 100, 1000]))


def limit(source: Source) -> str:
    random, values = source.random, source.values
    if source.chance(0.1):
        return random.choice([
            "LIMIT 0", "LIMIT ALL", f"LIMIT {values.constant(None)}", "LIMIT (SELECT 4)",
            f"LIMIT {values.hidden(-1)}", f"LIMIT {2**63 - 1} OFFSET 5", "OFFSET 3",
            f"LIMIT 2 OFFSET {values.constant(None)}", f"LIMIT {values.near(1)}"])
    return random.choices([f"LIMIT {size(source)}", f"LIMIT {size(source)} OFFSET 7",
                           f"FETCH FIRST {size(source)} ROWS ONLY"], [7, 2, 1])[0]


def shuffle(source: Source) -> str:
    return source.random.choice(5 * ["random()"] + [
        "random() DESC", "gen_random_uuid()", f"random(), {source.column('id')}"])


def condition_outside(source: Source) -> str:
    if source.chance(0.6):
        return ""
    return f"WHERE c0 {source.random.choice(['% 3 =', '>'])} {source.values.near(0)} "


def first_rows(source: Source, _: NewSource) -> Case:
    select, n = f"SELECT {source.select_list()}", size(source)
    return Case("ORDER BY random()",
                select + source.from_where(f"join_rows({n})")
                + either(f"ORDER BY {shuffle(source)} LIMIT {n}", ""), select + source.from_where())


def odd_limit(source: Source, _: NewSource) -> Case:
    rows = f"SELECT {source.select_list()}{source.from_where()}"
    ending = "FETCH FIRST 3 ROWS WITH TIES" if source.chance(0.1) else limit(source)
    return Case("other limits", f"{rows}ORDER BY {shuffle(source)} {ending}", rows)


def with_effects(source: Source, _: NewSource) -> Case:
    """A volatile function is called as often as without joinsample."""
    columns, call = source.select_list(), "nextval('calls') > 0"
    rows = (f"SELECT {columns}, {call} AS called{source.from_where()}" if source.chance(0.6) else
            f"SELECT {columns}{source.from_where(terms=[call])}")
    return Case("volatile calls", f"{rows}ORDER BY random() {limit(source)}", rows,
                setup=("CREATE SEQUENCE calls",), aftermath="SELECT nextval('calls')")


def shown_value(source: Source, _: NewSource) -> Case:
    columns, rest = source.select_list(), source.from_where()
    rows, shown = f"SELECT {columns}{rest}", f"SELECT {columns}, random() AS {SHOWN}{rest}"
    direction, order = source.random.choice([("", 1), ("", 1), (" DESC", -1)])
    ending = f"ORDER BY {SHOWN}{direction} {limit(source)}"
    if source.chance(0.2):
        p = source.random.choice([0.001, 0.02, 0.3])
        return Case("shown value, filtered", f"SELECT * FROM ({shown}) s WHERE {SHOWN} < {p}", rows,
                    mean_rows=lambda rows: p * rows, shown_below=p)
    if source.chance(0.25):
        # The value makes each row distinct, so this removes none.
        columns = f"{source.column('id')} AS c0, {source.column('g')} AS c1"
        return Case("shown value, DISTINCT",
                    f"SELECT DISTINCT {columns}, random() AS {SHOWN}{rest}{ending}",
                    f"SELECT {columns}{rest}", order=order)
    if source.chance(0.5):
        return Case("shown value", shown + ending, rows, order=order)
    where = condition_outside(source)
    return Case("shown value, sorted outside", f"SELECT * FROM ({shown}) s {where}{ending}",
                f"SELECT * FROM ({rows}) s {where}", order=order)


def limit_outside(source: Source, _: NewSource) -> Case:
    rows = f"SELECT {source.select_list()}{source.from_where()}"
    shuffled, ending = f"{rows}ORDER BY {shuffle(source)}", limit(source)
    where = condition_outside(source)
    case = Case("LIMIT outside", source.random.choice([
        f"SELECT * FROM ({shuffled}) s {where}{ending}",
        f"WITH s AS ({shuffled}) SELECT * FROM s {where}{ending}"]),
        f"SELECT * FROM ({rows}) s {where}")
    if source.values.parameters or source.values.is_correlated or source.chance(0.4):
        return case
    return replace(case, shape="LIMIT outside a view",
                   text=f"SELECT * FROM shuffled {where}{ending}",
                   setup=(f"CREATE VIEW shuffled AS {rows} ORDER BY random()",))


def in_function(source: Source, _: NewSource) -> Case:
    """The function takes all the statement's values, under their own numbers and name."""
    random, values = source.random, source.values
    rows = f"SELECT {source.column('id')} AS c0, {source.column('g')} AS c1{source.from_where()}"
    inside, outside = random.sample([limit(source), ""], 2)
    select = f"{rows}ORDER BY random() {inside}"
    language, body = random.choice([
        ("sql STABLE", select), ("sql STABLE", select), ("sql", select),
        ("plpgsql", f"BEGIN RETURN QUERY {select}; END")])
    types = [type for type, _ in values.parameters] + ["o int"]
    arguments = [f"${n}" for n in range(1, len(types))] + ["o" if values.is_correlated else "0"]
    return Case("in a function", f"SELECT * FROM pick({', '.join(arguments)}) {outside}", rows,
                setup=(f"CREATE FUNCTION pick({', '.join(types)}) RETURNS TABLE (c0 int, c1 int) "
                       f"LANGUAGE {language} AS $body$ {body} $body$",))


def groups(source: Source, _: NewSource) -> Case:
    random = source.random
    keys, shown = source.entity()
    if source.chance(0.3):
        listed = ", ".join(f"{key} AS c{number}" for number, key in enumerate(shown))
        rows = (f"SELECT * FROM (SELECT DISTINCT {listed}{source.from_where()}) s "
                + condition_outside(source))
        return Case("distinct rows", f"{rows}ORDER BY random() {limit(source)}", rows)
    number = source.number()
    shown = shown + random.sample([
        "count(*)", f"count({source.column('id')})", f"sum({number})", f"count(DISTINCT {number})",
        f"array_agg({number} ORDER BY {number})", f"(SELECT max({source.column('g')}))",
        f"count(*) FILTER (WHERE {source.column('g')} = 1)"], random.randrange(3))
    listed = ", ".join(f"{value} AS c{number}" for number, value in enumerate(shown))
    having = random.choice(["", "", "", " HAVING count(*) > 1", f" HAVING max({number}) % 2 = 0",
                            f" HAVING count({source.column('id')}) = 0"])
    rows = f"SELECT {listed}{source.from_where()}GROUP BY {', '.join(keys)}{having}\n"
    if source.chance(0.25):
        rows = f"SELECT * FROM ({rows}) s {condition_outside(source)}"
    return Case("groups", f"{rows}ORDER BY random() {limit(source)}", rows)


def locked_rows(source: Source, new_source: NewSource) -> Case:
    if not source.lockable:
        return first_rows(source, new_source)
    rows = f"SELECT {source.select_list()}{source.from_where()}"
    strength = source.random.choice(["UPDATE", "UPDATE", "NO KEY UPDATE", "SHARE"])
    waiting = source.random.choice([" SKIP LOCKED", " SKIP LOCKED", " NOWAIT", ""])
    locked = f"SELECT count(*) FROM {source.lockable} WHERE xmax = pg_current_xact_id()::xid"
    return Case("row locks", f"{rows}ORDER BY random() {limit(source)} "
                             f"FOR {strength} OF {source.aliases[0]}{waiting}", rows,
                aftermath="" if source.values.is_correlated else locked)


def by_weight(source: Source, _: NewSource) -> Case:
    """Rows whose weights are NULL, negative, zero and positive never mix in the order."""
    random, w = source.random, source.column("w")
    weight = random.choice([w, f"({source.column('g')} + 1)", f"({source.column('g')} - 1)",
                            f"(coalesce({w}, 0) + 1)"])
    key = random.choice(["-ln(random()) / {}", "-ln(1 - random()) / {}", "random() * {} DESC",
                         "random() * {}", "random() ^ (1.0 / {}) DESC"])
    if "/" in key:
        if "^" in key or source.chance(0.5):
            source.terms.append(f"{weight} > 0")
        else:
            weight = f"nullif({weight}, 0)"
    rows = f"SELECT {source.select_list()}, sign({weight}) AS {FIXED}{source.from_where()}"
    return Case("by weight", f"{rows}ORDER BY {key.format(weight)} {limit(source)}", rows, order=1)


def key_first(source: Source, _: NewSource) -> Case:
    key, shown = source.key()
    direction = source.random.choice(["", " DESC", " DESC NULLS LAST", " NULLS FIRST"])
    rows = f"SELECT {source.select_list()}, {shown[0]} AS {FIXED}{source.from_where()}"
    return Case("another key first", f"{rows}ORDER BY {key}{direction}, random() {limit(source)}",
                rows, order=1)


def union_all(source: Source, new_source: NewSource) -> Case:
    arms = [source] + [new_source() for _ in range(source.random.choice([1, 1, 2]))]
    union = "UNION ALL ".join(
        f"SELECT {arm.column('id')} AS c0, {number} AS c1, {arm.number()} AS c2{arm.from_where()}"
        for number, arm in enumerate(arms))
    rows = f"SELECT * FROM ({union}) s {condition_outside(source)}"
    return Case("UNION ALL", f"{rows}ORDER BY random() {limit(source)}", rows)


def with_total(source: Source, _: NewSource) -> Case:
    rows = f"SELECT {source.select_list()}, count(*) OVER () AS {FIXED}{source.from_where()}"
    return Case("with the total", f"{rows}ORDER BY random() {limit(source)}", rows)


def per_group(source: Source, _: NewSource) -> Case:
    random = source.random
    keys = [source.key() for _ in range(random.choice([1, 1, 1, 2]))]
    strata = ", ".join(key for key, _ in keys)
    far_limit = source.chance(0.2)
    columns = source.select_list() + "".join(
        f", {shown[0]} AS {'key' if far_limit else FIXED}{number}"
        for number, (_, shown) in enumerate(keys))
    rows, ending = f"SELECT {columns}{source.from_where()}", limit(source) if far_limit else ""
    k = random.choice([1, 2, 5])

    def written(k: int) -> str:
        marked = source.from_where(f"join_rows({k})", [f"stratified_by({strata})"])
        return Case("", f"SELECT {columns}{marked}{ending}").written

    if source.chance(0.4):
        return Case("DISTINCT ON", either(
            f"SELECT DISTINCT ON ({strata}) {columns}{source.from_where()}"
            f"ORDER BY {strata}, random() {ending}", written(1)), rows,
            has_one_distribution=not far_limit)
    offset, test = random.choice([("", f"<= {source.values.constant(k)}"), ("", f"< {k + 1}"),
                                  (" - 1", f"< {k}")])
    names = ", ".join(part.split(",")[0] for part in f"{columns},".split(" AS ")[1:])
    place = f"row_number() OVER (PARTITION BY {strata} ORDER BY random()){offset}"
    if k == 2:  # As dbplyr writes it.
        place = f"CASE WHEN NOT random() IS NULL THEN {place} END"
    return Case("row_number()", either(
        f"SELECT {names} FROM (SELECT {columns}, {place} AS place{source.from_where()}) s "
        f"WHERE place {test} {ending}",
        written(k)), rows, has_one_distribution=not far_limit)


def coins(source: Source, _: NewSource) -> Case:
    """OFFSET keeps the outer query from merging with it, which would change what is guarded."""
    select, values = f"SELECT {source.select_list()}", source.values
    rows, fence = select + source.from_where(), "OFFSET 0" * values.is_correlated
    if not values.is_correlated and source.chance(0.25):
        share = f"(SELECT 100.0 / count(*){source.from_where()})"
        return Case("about 100 rows", select + source.from_where(terms=[f"random() < {share}"]),
                    rows, mean_rows=lambda rows: min(rows, 100))
    p = source.random.choice([0, 0.001, 0.01, 0.01, 0.04, 0.9, 1])
    coin = f"random() {source.random.choice(['<', '<='])} {values.constant(p, 'float8')}"
    if source.chance(0.2):
        fence = "LIMIT 100000000"
    return Case("random() < p",
                select + source.from_where(f"join_bernoulli({100 * p})", [either(coin, "true")])
                + fence, rows + fence, mean_rows=lambda rows: p * rows)


SHAPES = {first_rows: 5, odd_limit: 2, with_effects: 0.5, shown_value: 3, limit_outside: 2,
          in_function: 1.5, groups: 4, locked_rows: 2, by_weight: 2, key_first: 2, union_all: 1.5,
          with_total: 1, per_group: 3, coins: 2.5}


def pick(new_source: NewSource) -> Case:
    source = new_source()
    return source.random.choices(list(SHAPES), list(SHAPES.values()))[0](source, new_source)
