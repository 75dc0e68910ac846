"""Prints as JSON what a query set returns. Django can be configured only once in a process.

Usage: django_blog.py HOST PORT DATABASE EXPRESSION
"""

import json
import sys

import django
from django.conf import settings
from django.db import models

host, port, database, expression = sys.argv[1:]
settings.configure(INSTALLED_APPS=[__name__], DATABASES={"default": {
    "ENGINE": "django.db.backends.postgresql", "NAME": database, "USER": "postgres",
    "HOST": host, "PORT": port}})
django.setup()


class Author(models.Model):
    id = models.AutoField(primary_key=True)
    name = models.TextField()

    class Meta:
        app_label, db_table = __name__, "author"


class Post(models.Model):
    id = models.AutoField(primary_key=True)
    author = models.ForeignKey(Author, models.CASCADE)
    topic = models.IntegerField()

    class Meta:
        app_label, db_table = __name__, "post"


found = eval(expression, {"Author": Author, "Count": models.Count})
json.dump([{name: value for name, value in vars(row).items() if name != "_state"} for row in found],
          sys.stdout)
