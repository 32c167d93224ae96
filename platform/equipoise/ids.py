"""Ids as text in queries. Making a UUID of each takes most of the time when a cohort has many thousands."""

import json
from collections.abc import Iterable
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db.models import BooleanField, Func, TextField


class Text(Func):
    """A UUID column as `str` would write it."""

    template = "%(expressions)s::text"
    output_field = TextField()

    def as_sqlite(self, compiler: Any, connection: Any, **_: Any) -> Any:
        column = compiler.compile(self.source_expressions[0])[0]
        parts = (
            f"substr({column}, {at}, {size})" for at, size in ((1, 8), (9, 4), (13, 4), (17, 4), (21, 12))
        )
        return " || '-' || ".join(parts), []


class Among(Func):
    """A filter for rows whose column of UUIDs or hex digests is one of any number of ids."""

    output_field = BooleanField()
    in_array = "{column} = ANY(%s::{kind}[])"

    def __init__(self, column: str, ids: Iterable[object]) -> None:
        super().__init__(column)
        self.ids = [str(own) for own in ids]

    def as_sql(self, compiler: Any, connection: Any, *_: Any, **__: Any) -> Any:
        if not self.ids:
            raise EmptyResultSet
        column = compiler.compile(self.source_expressions[0])[0]
        if connection.vendor == "postgresql":
            kind = self.source_expressions[0].output_field.db_type(connection)
            return self.in_array.format(column=column, kind=kind), ["{" + ",".join(self.ids) + "}"]
        return f"{column} IN (SELECT replace(value, '-', '') FROM json_each(%s))", [json.dumps(self.ids)]


class Few(Among):
    """PostgreSQL starts from these ids. For `Among` it may walk a whole index that has the wanted order."""

    in_array = "{column} IN (SELECT unnest(%s::{kind}[]))"
