from typing import Any

from django.db import migrations


def start_chain(apps: Any, schema_editor: Any) -> None:
    apps.get_model("audit", "ChainEnd").objects.get_or_create(pk=1)


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial")]
    operations = [migrations.RunPython(start_chain, migrations.RunPython.noop)]
