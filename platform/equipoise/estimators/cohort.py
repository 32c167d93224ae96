"""The trials that a training draws on."""

from dataclasses import replace
from functools import partial
from uuid import UUID

from equipoise.estimators.labels import visit_labels
from equipoise.estimators.models import TrainedModel
from equipoise.freezes.services import people_at
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.scope import Right
from equipoise.trials.models import Review, Run, Trial
from equipoise.trials.reading import Reader
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.sources import SourceTrial, Subject
from equipoise_analysis.readers.table import fold
from equipoise_analysis.trial import TrialRecording


def source_trials(model: TrainedModel) -> list[SourceTrial]:
    """The analysed trials of the model's sites. People outside its groups are only scored."""
    found = Trial.objects.filter(
        visit__participant__site__in=model.sites.all(), run__status=Status.DONE, run__pipeline="movement"
    )
    trials = scope.rows(
        model.created_by, found.exclude(review=Review.EXCLUDED), Right.COMPARE
    ).select_related("run", "visit__participant__site", "visit__participant__group")
    groups, sources = set(map(UUID, model.cohort["groups"])), []
    label = model.settings.get("label")
    labels = visit_labels(label, people_at(model.created_by, model.study, model.sites.all())) if label else {}
    for trial in trials.order_by("visit__participant__site__slug", "visit__participant__code", "created_at"):
        person, run = trial.visit.participant, trial.run
        assert run is not None
        subject = Subject(
            str(person.pk),
            person.code,
            person.group.name if person.group else "",
            person.site.slug,
            trains=not groups or person.group_id in groups,
            label=labels.get(str(trial.visit_id), ""),
            age_years=trial.visit.age_years,
            device=next(
                (str(v) for k, v in (trial.visit.extra | person.extra).items() if fold(k) == "device"), ""
            ),
        )
        reader = Reader(run)
        sources.append(
            SourceTrial(
                subject,
                trial.name,
                trial.task,
                partial(_read, reader, run),
                reader.person,
                reader.settings,
                str(trial.pk),
            )
        )
    return sources


def _read(reader: Reader, run: Run) -> TrialRecording:
    try:
        found = reader.read(run.trial)
    except DataError as error:
        raise DataError(reader.cleaned(str(error))) from None
    return replace(found, static=found.static or reader.static()[1]) if found.recording.markers else found
