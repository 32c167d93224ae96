"""The database's rows as JSON lines, which either database can load."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import FileField, JSONField

from equipoise_analysis.errors import DataError

#: Django fills these itself, and a login is not worth keeping.
_UNKEPT_APPS = ("auth", "contenttypes", "sessions")
_ROWS_AT_ONCE = 500
Migrations = list[tuple[str, str]]


def applied_migrations() -> Migrations:
    """Each app's newest."""
    loader = MigrationExecutor(connection).loader
    applied = set(loader.applied_migrations or ()) & set(loader.graph.nodes)
    if not applied:
        raise DataError("This installation has no database yet. Check EQUIPOISE_HOME and DATABASE_URL.")
    children = {key: loader.graph.node_map[key].children for key in applied}
    return sorted(
        key for key in applied if not any(c.key in applied and c.key[0] == key[0] for c in children[key])
    )


def models_at(migrations: Migrations) -> list[Any]:
    """The models as they were then. They have no methods of ours, and so write no audit entries."""
    loader = MigrationExecutor(connection).loader
    if not set(migrations) <= set(loader.graph.nodes):
        raise DataError("This backup was written by a later release of Equipoise. Upgrade first.")
    return [
        model
        for model in loader.project_state(migrations).apps.get_models()
        if model._meta.app_label not in _UNKEPT_APPS
    ]


def migrate_to(migrations: Migrations) -> None:
    """Forwards or backwards. An app that the backup lacks is taken out."""
    executor, kept = MigrationExecutor(connection), {app for app, _ in migrations}
    if absent := [(app, None) for app in executor.loader.migrated_apps - kept]:
        executor.migrate(absent)
    for target in migrations:
        MigrationExecutor(connection).migrate([target])


@contextmanager
def snapshot() -> Iterator[None]:
    """Reads inside it see one moment, and hold up no writer."""
    connection.ensure_connection()
    own: Any = connection
    mode, own.transaction_mode = getattr(own, "transaction_mode", None), "DEFERRED"
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    finally:
        own.transaction_mode = mode


def lines_of(model: Any) -> Iterator[bytes]:
    """The fields' names, and then each row's values."""
    names = [field.attname for field in model._meta.concrete_fields]
    yield json.dumps(names).encode() + b"\n"
    for row in model._base_manager.order_by("pk").values_list(*names).iterator(_ROWS_AT_ONCE):
        yield json.dumps(row, default=str).encode() + b"\n"


def load(model: Any, lines: Iterable[bytes]) -> None:
    """Inside a transaction, at whose end the references between tables are checked."""
    rows = map(json.loads, lines)
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in next(rows)]
    for field in fields:
        field.auto_now = field.auto_now_add = False
    model._base_manager.all()._raw_delete(connection.alias)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        model._base_manager.bulk_create(
            model(
                **{
                    f.attname: v if v is None or isinstance(f, JSONField) else f.to_python(v)
                    for f, v in zip(fields, row, strict=True)
                }
            )
            for row in some
        )
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), [model]):
            cursor.execute(statement)


def stored_files(models: Iterable[Any]) -> Iterator[tuple[str, str]]:
    """The name of each file that a row refers to, and its SHA-256 if the row has that."""
    for model in models:
        names = {field.name for field in model._meta.concrete_fields}
        for field in (field for field in model._meta.concrete_fields if isinstance(field, FileField)):
            digest = [name for name in (f"{field.name}_sha256", "sha256") if name in names][:1]
            rows = model._base_manager.exclude(**{field.name: ""}).order_by().values_list(field.name, *digest)
            yield from ((name, "".join(rest)) for name, *rest in rows.iterator())
