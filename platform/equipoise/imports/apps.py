from django.apps import AppConfig


class ImportsConfig(AppConfig):
    name = "equipoise.imports"

    def ready(self) -> None:
        from equipoise.imports.staging import discard_stale
        from equipoise.jobs.queue import housekeeping

        housekeeping.connect(discard_stale)
