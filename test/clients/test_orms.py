"""What Django and SQLAlchemy write for random parents with their children."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import sqlalchemy as sa
from sqlalchemy import orm


def posts_of(author):
    return {post for post in range(author - 1, 60001, 15000) if post > 0 and author <= 15000}


@pytest.fixture
def django(server, blog):
    return lambda expression: json.loads(subprocess.check_output(
        [sys.executable, Path(__file__).with_name("django_blog.py"), server.host, str(server.port),
         blog, expression]))


def test_django_counts_the_children_of_random_parents(django, rewritten):
    with rewritten(1):
        authors = django('Author.objects.annotate(posts=Count("post")).order_by("?")[:100]')

    assert len({author["id"] for author in authors}) == 100
    assert all(author["posts"] == len(posts_of(author["id"])) for author in authors)
    assert {author["posts"] for author in authors} == {0, 4}


def test_django_picks_among_distinct_parents(django, rewritten):
    """Django selects the random value too, so that DISTINCT removes nothing."""
    with rewritten(1):
        authors = django('Author.objects.filter(post__topic=3).distinct().order_by("?")[:20]')

    assert len(authors) == 20
    for author in authors:
        assert author["name"] == f"author{author['id']}"
        assert any(post % 7 == 3 for post in posts_of(author["id"]))


Base = orm.declarative_base()


class Author(Base):
    __tablename__ = "author"
    id = sa.Column(sa.Integer, primary_key=True)
    posts = orm.relationship("Post")


class Post(Base):
    __tablename__ = "post"
    id = sa.Column(sa.Integer, primary_key=True)
    author_id = sa.Column(sa.ForeignKey("author.id"))


def test_sqlalchemy_joins_the_children_of_random_parents(server, blog, rewritten):
    """SQLAlchemy selects the random value in a subquery, and sorts the outer join by it."""
    engine = sa.create_engine("postgresql+psycopg2://", poolclass=sa.pool.NullPool, connect_args={
        "host": server.host, "port": server.port, "dbname": blog, "user": "postgres"})
    with orm.Session(engine) as session, rewritten(1):
        authors = session.query(Author).options(orm.joinedload(Author.posts)).order_by(
            sa.func.random()).limit(30).all()

    ids = [author.id for author in authors]
    assert len(set(ids)) == 30 and ids != sorted(ids)
    assert [{post.id for post in author.posts} for author in authors] == list(map(posts_of, ids))
