from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage
from django.core.management.base import BaseCommand, CommandError, CommandParser

from equipoise.audit import chain
from equipoise.backups.archive import opened
from equipoise.backups.checks import check_files


class Command(BaseCommand):
    help = (
        "Check every stored file's checksum and the audit trail, or else a backup. Exits with 1 on a fault."
    )
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("backup", nargs="?", type=Path, metavar="BACKUP.zip")
        parser.add_argument(
            "--checkpoint", default="", help="one printed earlier, which the trail must still hold"
        )
        parser.add_argument("--prune", action="store_true", help="delete day-old files that no row names")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["backup"]:
            with opened(options["backup"]) as (_, manifest):
                self.stdout.write(f"The backup of {manifest['taken_at']} matches its checksums.")
                faults = manifest["faults"]
        else:
            files, trail = check_files(), chain.check(options["checkpoint"])
            self.stdout.write(f"Checked {files.files} files and {trail.entries} audit entries.")
            self.stdout.write(f"Checkpoint: {trail.checkpoint}")
            for name in files.strays if options["prune"] else ():
                default_storage.delete(name)
            if files.strays:
                fate = "were deleted" if options["prune"] else "can be deleted with --prune"
                self.stdout.write(f"{len(files.strays)} files that no row names {fate}.")
            faults = [*files.faults, *trail.faults]
        if faults:
            raise CommandError("\n".join(faults))
