from django.apps import AppConfig


class AuditConfig(AppConfig):
    name = "equipoise.audit"

    def ready(self) -> None:
        from equipoise.audit import accounts, chain
        from equipoise.jobs.queue import swept

        accounts.connect()
        swept.connect(lambda **_: chain.seal(), weak=False)
