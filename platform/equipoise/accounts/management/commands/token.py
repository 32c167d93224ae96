from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from equipoise.accounts import tokens
from equipoise.accounts.models import User


class Command(BaseCommand):
    help = "Print a new API token for a user."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", default="Command line", help="what will use the token")
        parser.add_argument("--days", type=int, choices=range(1, 3651), metavar="N", help="until it expires")
        parser.add_argument("--read-only", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username=options["username"], is_active=True).first()
        if user is None:
            raise CommandError(f"There is no user “{options['username']}”.", returncode=2)
        self.stdout.write(
            tokens.issue(user, options["name"][:80], tokens.in_days(options["days"]), options["read_only"])[1]
        )
