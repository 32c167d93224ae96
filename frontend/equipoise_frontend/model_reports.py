"""What each kind of model's page shows of its report."""

from typing import Any

from django import forms
from django.http import QueryDict

from equipoise_analysis.learning.card import score_tables
from equipoise_analysis.learning.kinds import IMU_MOMENTUM, JOINT_ANGLES, KINDS, TRIP_RISK
from equipoise_analysis.learning.trip_risk.tables import named_tables
from equipoise_frontend.figures import ankle
from equipoise_frontend.figures.training import agreement_figure
from equipoise_frontend.forms.training import field_for


def _momentum(report: Any, query: QueryDict, simulated: bool) -> dict[str, Any]:
    examples = {group["name"]: group["example"] for group in report["groups"] if group["example"]}
    chosen = query.get("group", "") if query.get("group") in examples else next(iter(examples), "")
    return {
        "tables": score_tables(IMU_MOMENTUM, report),
        "examples": list(examples),
        "chosen": chosen,
        "example": examples.get(chosen),
        "figure": chosen and agreement_figure(examples[chosen], simulated),
    }


def _joint_angles(report: Any, query: QueryDict, simulated: bool) -> dict[str, Any]:
    return {
        "tables": score_tables(JOINT_ANGLES, report),
        "figure": "points" in report and ankle.angles_figure(report, simulated),
    }


def _trip_risk(report: Any, query: QueryDict, simulated: bool) -> dict[str, Any]:
    prevalence = report["settings"]["prevalence"]
    form = forms.Form({"prevalence": query.get("prevalence", prevalence)})
    form.fields["prevalence"] = field_for(KINDS[TRIP_RISK].options["prevalence"])
    return {
        "form": form,
        "tables": named_tables(report, form.cleaned_data["prevalence"] if form.is_valid() else prevalence),
        "figures": {
            **{score: ankle.grid_figure(report, score, simulated) for score in ("recall", "precision")},
            "roc": ankle.roc_figure(report, simulated),
            "people": ankle.people_figure(report, simulated),
        },
    }


#: Each gives the context of the template models/KIND.html.
CONTEXTS = {IMU_MOMENTUM: _momentum, JOINT_ANGLES: _joint_angles, TRIP_RISK: _trip_risk}
