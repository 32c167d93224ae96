"""Changes to scales and assessments."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.text import slugify

from equipoise.accounts.models import User
from equipoise.assessments.models import Assessment, OwnScale
from equipoise.studies import scope
from equipoise.studies.models import Study, Visit
from equipoise.studies.scope import Right
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.scales.scale import Scale
from equipoise_analysis.scales.standard import OWN_SCALE, measures_of


def add_scale(user: User, own: OwnScale) -> OwnScale:
    scope.require(user, own.study, Right.MANAGE)
    own.key = OWN_SCALE + (slugify(own.name).replace("-", "_")[:60] or own.pk.hex[:8])
    return scope.save(user, own, Right.MANAGE)


@transaction.atomic
def remove_scale(user: User, own: OwnScale) -> None:
    scope.require(user, own, Right.MANAGE)
    study = Study.objects.select_for_update().get(pk=own.study_id)
    if Assessment._base_manager.filter(visit__participant__site__study=study, scale=own.key).exists():
        raise ValidationError(f"“{own}” has scores, so it cannot be removed.")
    for expected in study.protocol.values():
        expected["scales"] = [key for key in expected["scales"] if key != own.key]
    study.save(update_fields=["protocol"])
    own.delete()


@transaction.atomic
def save_assessment(user: User, assessment: Assessment) -> Assessment:
    scope.require(user, assessment.visit, Right.ENTER)
    if assessment.scale.startswith(OWN_SCALE):
        # The lock keeps the scale from being removed meanwhile.
        Study.objects.select_for_update().get(pk=assessment.visit.study.pk)
    assessment.entered_by = user
    return scope.save(user, assessment, Right.ENTER)


def merge_values(user: User, visit: Visit, scale: Scale, values: Mapping[str, float]) -> None:
    """Add imported values to the stored ones. A score that was stated gives way to its items."""
    assessment = visit.assessments.filter(scale=scale.key).first() or Assessment(
        visit=visit, scale=scale.key, values={}
    )
    replaced = {
        score.key for score in scale.scores if any(item.key in values for item in scale.items_of(score))
    }
    assessment.values = {
        key: value for key, value in assessment.values.items() if key not in replaced
    } | dict(values)
    save_assessment(user, assessment)


def own_measures(study: Study) -> list[MeasureDefinition]:
    return measures_of(own.scale for own in study.own_scales.all())
