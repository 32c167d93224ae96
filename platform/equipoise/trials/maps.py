"""A site's maps of columns and marker labels."""

import json
import re
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from equipoise.accounts.models import User
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.models import Site
from equipoise.studies.scope import Right
from equipoise.trials.models import SiteMap, Trial
from equipoise.trials.runs import start_run
from equipoise_analysis.body.landmarks import MEANINGS
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.maps import SensorMap


def definitions(site: Site) -> dict[str, Any]:
    return dict(site.maps.values_list("signature", "definition"))


@transaction.atomic
def save_map(user: User, site: Site, signature: str, definition: Any, also: Trial | None = None) -> SiteMap:
    """Store the map, and analyse again the site's trials that waited for it or used its earlier form."""
    scope.require(user, site, Right.ENTER)
    _check(signature, definition)
    saved = site.maps.filter(signature=signature).first() or SiteMap(site=site, signature=signature)
    if saved._state.adding or saved.definition != definition:
        saved.definition = definition
        scope.save(user, saved, Right.ENTER)
        # A running analysis may have read the maps already, and a queued one has not.
        affected = (
            Q(run__map_signatures__contains=signature)
            | Q(run__status=Status.RUNNING)
            | Q(pk=also and also.pk)
        )
        trials = Trial.objects.filter(affected, visit__participant__site=site).exclude(
            run__status=Status.QUEUED
        )
        for trial in trials.select_related("visit__participant__site__study").order_by("created_at"):
            start_run(trial)
    return saved


def _check(signature: str, definition: Any) -> None:
    if not isinstance(definition, dict) or "\\u0000" in json.dumps(definition):
        raise ValidationError({"definition": "Give an object."})
    if signature == SiteMap.MARKERS:
        if unknown := [
            value for value in definition.values() if not isinstance(value, str) or value not in MEANINGS
        ]:
            raise ValidationError(
                {"definition": f"“{str(unknown[0])[:40]}” is no landmark. Use: {', '.join(MEANINGS)}."}
            )
    elif not re.fullmatch(r"[0-9a-f]{24}", signature):
        raise ValidationError({"signature": "Use “markers”, or a signature from a trial's details.layouts."})
    else:
        try:
            SensorMap.parse(definition)
        except DataError as error:
            raise ValidationError({"definition": str(error)}) from error
