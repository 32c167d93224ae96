from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from equipoise.audit import trail
from equipoise.backups.archive import write_backup
from equipoise.studies.models import Study


class Command(BaseCommand):
    help = "Write the database and all files to one ZIP file. The server may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, metavar="BACKUP.zip")

    def handle(self, *args: Any, **options: Any) -> None:
        manifest = write_backup(options["path"])
        # Before an upgrade's migrations, the tables may not be those of today's models.
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            for study in Study.objects.all():
                trail.record("backed up", study)
        self.stdout.write(f"Wrote {options['path']}, with {manifest['files']} files.")
        if manifest["faults"]:
            raise CommandError(" ".join(["The backup holds all else, but:", *manifest["faults"][:20]]))
