from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from equipoise.audit import trail
from equipoise.backups.archive import restore_backup
from equipoise.studies.models import Study


class Command(BaseCommand):
    help = "Fill an empty installation from a backup. Stop its server and workers first."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, metavar="BACKUP.zip")

    def handle(self, *args: Any, **options: Any) -> None:
        manifest = restore_backup(options["path"])
        for study in Study.objects.all():
            trail.record("restored from a backup", study, taken_at=manifest["taken_at"])
        self.stdout.write(f"Restored the state of {manifest['taken_at']}, with {manifest['files']} files.")
