"""Real clients, unchanged, against a database that is set up as the manual says."""

import contextlib
import json
import re

import django
import pytest
import sqlalchemy as sa
from django.conf import settings
from django.db import connection, models
from sqlalchemy import orm

from scripts.throwaway import TOP, plan_nodes

PAGE = (TOP / "docs/applications.md").read_text()

TABLES = """
    CREATE TABLE author AS SELECT id, 'author' || id AS name, id % 5 > 0 AS active
    FROM generate_series(1, 2000) id;
    CREATE TABLE post AS SELECT id, 1 + id % 2000 AS author_id, repeat('text ', 10) AS title
    FROM generate_series(1, 60000) id;
    ALTER TABLE author ADD PRIMARY KEY (id);
    ALTER TABLE post ADD PRIMARY KEY (id), ADD FOREIGN KEY (author_id) REFERENCES author;
    CREATE INDEX ON post (author_id);
    ANALYZE author, post"""


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture(scope="module")
def app(server, module_database):
    with server.connect(module_database) as db:
        db.execute(TABLES)
        for statement in filter(str.strip, blocks("sql")[0].split(";")):
            db.execute(statement.replace("DATABASE app", f"DATABASE {module_database}"))
    return module_database


# Has the plan of each statement sent to the client as a notice.
WATCH = """LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0;
           SET auto_explain.log_analyze = on; SET auto_explain.log_format = json;
           SET auto_explain.log_level = notice"""


@contextlib.contextmanager
def sampled(notices):
    """Checks that the last statement of the block drew a sample, and did not compute its join."""
    notices.clear()
    yield
    plan = json.loads(notices[-1][notices[-1].index("{"):])["Plan"]
    node, = (node for node in plan_nodes(plan) if "Rewritten From" in node)
    assert node["Actual Loops"] == 1 and node["Sampling Strategy"] in ("group_sample", "olken")


@pytest.fixture(scope="module")
def django_post(server, app):
    settings.configure(DATABASES={"default": {
        "ENGINE": "django.db.backends.postgresql", "NAME": app, "USER": "postgres",
        "HOST": server.host, "PORT": server.port}})
    django.setup()

    class Author(models.Model):
        id = models.AutoField(primary_key=True)
        name = models.TextField()
        active = models.BooleanField()

        class Meta:
            app_label, db_table = "blog", "author"

    class Post(models.Model):
        id = models.AutoField(primary_key=True)
        author = models.ForeignKey(Author, models.CASCADE)
        title = models.TextField()

        class Meta:
            app_label, db_table = "blog", "post"

    connection.cursor().execute(WATCH)
    yield Post
    connection.close()


def notices_of(driver):
    """A list that collects the notices of a connection of psycopg 2 or 3."""
    if hasattr(driver, "notices"):
        return driver.notices
    notices = []
    driver.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    return notices


def test_django(django_post):
    posts, notices = django_post.objects, notices_of(connection.connection)
    with sampled(notices):
        assert len({post.id for post in posts.order_by("?")[:10]}) == 10
    with sampled(notices):
        assert len(posts.order_by("?")[5:8]) == 3
    with sampled(notices):
        assert 1 <= posts.order_by("?").first().id <= 60000
    with sampled(notices):
        authors = posts.filter(author__active=True).order_by("?").values_list("author_id")[:50]
        assert [author % 5 > 0 for author, in authors] == [True] * 50
    with sampled(notices):
        for post in posts.select_related("author").order_by("?")[:10]:
            assert post.author.name == f"author{1 + post.id % 2000}"
    with sampled(notices):
        assert len(list(eval(blocks("python")[0], {"Post": django_post}))) == 10


Base = orm.declarative_base()


class Author(Base):
    __tablename__ = "author"
    id = sa.Column(sa.Integer, primary_key=True)
    active = sa.Column(sa.Boolean)
    posts = orm.relationship("Post", back_populates="author")


class Post(Base):
    __tablename__ = "post"
    id = sa.Column(sa.Integer, primary_key=True)
    author_id = sa.Column(sa.ForeignKey("author.id"))
    author = orm.relationship(Author, back_populates="posts")


@pytest.fixture
def session(server, app):
    engine = sa.create_engine("postgresql+psycopg2://", poolclass=sa.pool.NullPool, connect_args={
        "host": server.host, "port": server.port, "dbname": app, "user": "postgres"})
    with orm.Session(engine) as session:
        session.execute(sa.text(WATCH))

        # SQLAlchemy takes the notices away after each statement.
        notices = session.info["notices"] = []
        sa.event.listen(session.connection(), "after_cursor_execute",
                        lambda _, cursor, *rest: notices.extend(cursor.connection.notices))
        yield session


def test_sqlalchemy(session):
    notices = session.info["notices"]
    with sampled(notices):
        assert len(session.query(Post).order_by(sa.func.random()).limit(10).all()) == 10
    with sampled(notices):
        posts = eval(blocks("python")[1], {"session": session, "select": sa.select,
                                           "func": sa.func, "Post": Post, "Author": Author})
        assert [post.author_id % 5 > 0 for post in posts] == [True] * 10
    with sampled(notices):
        pairs = session.query(Author, Post).join(Author.posts).order_by(sa.func.random()).limit(3)
        assert [post.author_id == author.id for author, post in pairs] == [True] * 3


@pytest.mark.parametrize("loading", ["selectinload", "joinedload"])
def test_sqlalchemy_loading_a_collection(session, loading):
    """For joinedload, SQLAlchemy selects the random value, which must keep its distribution."""
    option = orm.joinedload(Post.author).options(getattr(orm, loading)(Author.posts))
    posts = session.query(Post).options(option).order_by(sa.func.random()).limit(3).all()
    assert [len(post.author.posts) for post in posts] == [30] * 3
    assert "Rewritten From" in session.info["notices"][0]


@pytest.mark.parametrize("plans", ["force_custom_plan", "force_generic_plan"])
@pytest.mark.parametrize("ending, value, fewest, most", [
    ("ORDER BY RANDOM() LIMIT %s", 7, 7, 7),
    ("ORDER BY random() OFFSET 0 ROWS FETCH FIRST %s ROWS ONLY", 7, 7, 7),
    ("ORDER BY gen_random_uuid() LIMIT %s", 7, 7, 7),
    ("WHERE random() <= %s", 0.002, 60, 200)])
def test_bound_parameters(server, app, plans, ending, value, fewest, most):
    with server.connect(app) as db:
        db.execute(f"{WATCH}; SET plan_cache_mode = {plans}")
        with sampled(notices_of(db)):
            rows = db.execute(f"SELECT * FROM post p JOIN author a ON a.id = p.author_id {ending}",
                              [value], prepare=True).rowcount
        assert fewest <= rows <= most


def test_the_manuals_recipes(server, app):
    _, explain, fresh_picks, page = blocks("sql")
    with server.connect(app) as db:
        assert any("Rewritten From" in line for line, in db.execute(explain))

        picks = db.execute(fresh_picks).fetchall()
        assert len({post for _, post in picks}) > len(picks) / 2 > 2

        with db.transaction(force_rollback=True):
            first = db.execute(re.sub("WHERE.*", "", page)).fetchall()
            after = page.replace("$1", f"({first[9][0]})").replace("$2", str(first[9][1]))
            second = db.execute(after).fetchall()
            assert second[:10] == first[10:]
            db.execute("DELETE FROM post WHERE id = %s", [first[0][1]])
            db.execute("UPDATE post SET title = title WHERE id % 2 = 0")
            assert db.execute(after).fetchall() == second
