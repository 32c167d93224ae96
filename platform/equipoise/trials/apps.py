from django.apps import AppConfig


class TrialsConfig(AppConfig):
    name = "equipoise.trials"

    def ready(self) -> None:
        from equipoise.studies.services import inputs_changed
        from equipoise.trials.runs import refresh_below

        inputs_changed.connect(refresh_below)
