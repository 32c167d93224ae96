from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar

import orjson
from django.db import connection, models
from django.db.models.functions import Upper
from django.utils.functional import cached_property

from equipoise.accounts.models import User
from equipoise.audit.rows import Audited, Editable, Trashable
from equipoise.ids import Among, Text
from equipoise.jobs.models import Job
from equipoise.records import Record
from equipoise.studies.models import LABEL_LENGTH, Site, Study, Visit


class Task(models.TextChoices):
    WALK = "walk", "Walk"
    TREADMILL_WALK = "treadmill-walk", "Treadmill walk"
    TURN = "turn", "Turn"
    STAIRS_UP = "stairs-up", "Stairs up"
    STAIRS_DOWN = "stairs-down", "Stairs down"
    RAMP_UP = "ramp-up", "Ramp up"
    RAMP_DOWN = "ramp-down", "Ramp down"
    CIRCUIT = "circuit", "Circuit"
    RUN = "run", "Run"
    OBSTACLE = "obstacle", "Obstacle"
    STATIC = "static", "Static"
    MAX_CONTRACTION = "max-contraction", "Maximal contraction"
    ONE_LEG_STANCE = "one-leg-stance", "One-leg stance"


class Review(models.TextChoices):
    ACCEPTED = "accepted"
    EXCLUDED = "excluded"


class InVisit(Trashable):
    """A row that a lock on its visit holds still."""

    site_path: ClassVar[str] = "visit__participant__site"
    visit: Any

    class Meta:
        abstract = True

    def take_turn(self) -> None:
        self.visit.require_unlocked()


class Trial(InVisit):
    audited = ("name", "task", "condition", "edits", "review", "review_reason")

    visit = models.ForeignKey(Visit, models.CASCADE, related_name="trials")
    name = models.CharField(max_length=255)
    task = models.CharField(max_length=20, choices=Task.choices)
    condition = models.CharField(max_length=LABEL_LENGTH, blank=True)
    edits = models.JSONField(
        default=dict,
        blank=True,
        help_text="Corrected events, excluded strides, labelled phases, and a stance's instants.",
    )
    #: A hash of its files' hashes, by which a repeated upload is known.
    fingerprint = models.CharField(max_length=64, db_index=True, editable=False)
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    review = models.CharField(
        max_length=10,
        choices=Review.choices,
        blank=True,
        help_text="An excluded trial leaves all statistics.",
    )
    review_reason = models.CharField(max_length=300, blank=True)
    reviewed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", editable=False)
    #: The newest run. It gives the trial its status and measures.
    run = models.OneToOneField("Run", models.SET_NULL, null=True, related_name="current_for", editable=False)

    class Meta:
        ordering = ["-created_at"]
        # Without it, PostgreSQL takes every condition for a rare one and plans the control band badly.
        indexes = [models.Index(Upper("condition"), name="trial_condition")]

    def __str__(self) -> str:
        return self.name

    @property
    def study(self) -> Study:
        return self.visit.study

    @cached_property
    def file_list(self) -> list["SensorFile"]:
        """Prefetching into a list saves making a query set for each trial."""
        return list(self.files.all())


def _stored_name(row: Record, filename: str) -> str:
    """Never the uploaded name, which is untrusted and may identify a person."""
    return f"{'originals' if isinstance(row, SensorFile) else 'series'}/{row.id.hex[:2]}/{row.id.hex}"


class SensorFile(Audited):
    """A file exactly as it was uploaded. It is never changed."""

    site_path: ClassVar[str] = "trial__visit__participant__site"
    trashed_path: ClassVar[str] = "trial"
    audited = ("size", "sha256", "placement")

    trial = models.ForeignKey(Trial, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField(help_text="In bytes.")
    sha256 = models.CharField(max_length=64)
    placement = models.CharField(max_length=20, blank=True, help_text="Where the file's one sensor sat.")
    content = models.FileField(upload_to=_stored_name)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Run(Job):
    """One analysis of a trial. Analysing again adds a run and keeps the earlier ones."""

    site_path: ClassVar[str] = "trial__visit__participant__site"
    trashed_path: ClassVar[str] = "trial"

    trial = models.ForeignKey(Trial, models.CASCADE, related_name="runs")
    pipeline = models.CharField(max_length=30)
    version = models.CharField(max_length=30, blank=True, help_text="The release of Equipoise that ran it.")
    parameters = models.JSONField(
        default=dict, help_text="Everything but the files that the result depends on."
    )
    details = models.JSONField(default=dict, help_text="What the analysis found out about the recording.")
    warnings = models.JSONField(default=list)
    #: The signatures of the site maps that bear on this run, or would if they were made.
    map_signatures = models.TextField(blank=True)
    #: Whose edit caused this run, if one did.
    edited_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", editable=False)
    series = models.FileField(upload_to=_stored_name, blank=True)
    series_sha256 = models.CharField(max_length=64, blank=True)
    estimated = models.BooleanField(
        default=False, help_text="Whether its momentum is a model's estimate from sensors, and not measured."
    )

    _values: dict[str, float] | None = None

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"{self.pipeline} run {self.pk}"

    def work(self) -> Callable[[], None]:
        from equipoise.trials.analysis import analyse  # Keeps SciPy out of the web processes.

        return analyse(self)

    @property
    def has_gait(self) -> bool:
        return "gait" in self.details.get("analyses", ())

    def measure_values(self) -> dict[str, float]:
        return dict(self.measures.values_list("key", "value")) if self._values is None else dict(self._values)

    @staticmethod
    def load_measures(runs: Iterable["Run"]) -> None:
        """Lets `measure_values` of all of them do with one query, and without an object for each value."""
        runs = list(runs)
        values = Measure.by_run(run.pk for run in runs)
        for run in runs:
            run._values = values.get(str(run.pk), {})


class _JsonObject(models.Aggregate):
    template = "json_object_agg(%(expressions)s)::text"
    output_field = models.TextField()


class Measure(models.Model):
    run = models.ForeignKey(Run, models.CASCADE, related_name="measures", db_index=False)
    key = models.CharField(max_length=80)
    value = models.FloatField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "key"], name="one_value_for_each_measure")]

    def __str__(self) -> str:
        return f"{self.key} = {self.value}"

    @staticmethod
    def by_run(runs: Iterable[object], keys: Collection[str] | None = None) -> dict[str, dict[str, float]]:
        """By the run's id, for those of these runs that have any of the keys."""
        found = Measure.objects.filter(Among("run", runs), **({} if keys is None else {"key__in": keys}))
        # Twice as fast for whole runs. SQLite's JSON would round the values.
        if keys is None and connection.vendor == "postgresql":
            whole = found.values_list(Text("run")).annotate(own=_JsonObject("key", "value"))
            return {run: {key: float(n) for key, n in orjson.loads(own).items()} for run, own in whole}
        values: dict[str, dict[str, float]] = defaultdict(dict)
        for run, key, value in found.values_list(Text("run"), "key", "value"):
            values[run][key] = value
        return dict(values)

    @staticmethod
    def add(run: Run, values: Mapping[str, float]) -> None:
        """`bulk_create` takes ten times as long for a run's few hundred."""
        pk = run.pk.hex
        with connection.cursor() as cursor:
            cursor.executemany(
                "INSERT INTO trials_measure (run_id, key, value) VALUES (%s, %s, %s)",
                [(pk, key, value) for key, value in values.items()],
            )


class StridePool(models.Model):
    """What some runs of a visit give when their strides are pooled. It can always be worked out again."""

    digest = models.CharField(max_length=64, primary_key=True)
    visit = models.ForeignKey(Visit, models.CASCADE, related_name="+")
    #: The ids of the runs that had strides, and a value for each of `stride_pools.KEYS`, between commas.
    runs = models.TextField(blank=True)
    values = models.TextField()

    def __str__(self) -> str:
        return f"Strides pooled at {self.visit_id}"


class MeanCurves(models.Model):
    """A run's gait-cycle curves, averaged over its strides, so that a group's band needs no archives."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="+")
    curves = models.JSONField()

    def __str__(self) -> str:
        return f"Curves of {self.run_id}"


class SiteMap(Editable):
    """What a site has said once about a layout of columns, or about its marker labels."""

    site_path: ClassVar[str] = "site"
    audited = ("definition",)
    MARKERS: ClassVar[str] = "markers"

    site = models.ForeignKey(Site, models.CASCADE, related_name="maps")
    signature = models.CharField(max_length=40, help_text="A layout's signature, or “markers”.")
    definition = models.JSONField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "signature"], name="one_map_for_each_layout")]

    def __str__(self) -> str:
        return f"{self.signature} at {self.site}"
