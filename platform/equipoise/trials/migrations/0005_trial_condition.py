from django.db import migrations, models
from django.db.models.functions import Upper


class Migration(migrations.Migration):
    dependencies = [("trials", "0004_stride_pools")]

    operations = [migrations.AddIndex("trial", models.Index(Upper("condition"), name="trial_condition"))]
