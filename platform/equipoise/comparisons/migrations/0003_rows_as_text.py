from django.db import migrations

from equipoise.comparisons.fields import LongJSONField


class Migration(migrations.Migration):
    dependencies = [("comparisons", "0002_governance")]

    operations = [
        migrations.AlterField(
            "comparison",
            "rows",
            LongJSONField(blank=True, default=list, help_text="One for each participant who was included."),
        )
    ]
