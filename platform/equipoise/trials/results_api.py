"""The routes that give a run's series and gait analysis, and a visit's pooled measures."""

from dataclasses import asdict
from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.api.views import Download
from equipoise.studies import api as studies
from equipoise.trials import gait_series, pooling, series
from equipoise.trials.models import Run, Task
from equipoise.trials.stance_series import stance_download
from equipoise_analysis.gait.tables import stride_rows
from equipoise_analysis.momentum.parts import NORMALISATIONS

_CSV: Any = {(200, "text/csv"): OpenApiTypes.STR}


class SeriesOptions(serializers.Serializer):
    normalisation = serializers.ChoiceField(list(NORMALISATIONS), default="mass_height")


class PoolOptions(serializers.Serializer):
    task = serializers.ChoiceField(Task.choices, default=Task.WALK.value)
    condition = serializers.CharField(default="", allow_blank=True, help_text="Empty pools all.")


class GaitSerializer(serializers.Serializer):
    events = serializers.ListField(
        child=serializers.DictField(), help_text="name, side, time_s, source and used."
    )
    strides = serializers.ListField(
        child=serializers.DictField(), help_text="side, excluded, times and values."
    )
    crossings = serializers.ListField(
        child=serializers.DictField(), help_text="side, time_s, outcome and toe_distance_m."
    )


def _options(kind: type[serializers.Serializer], request: Request) -> dict[str, Any]:
    options = kind(data=request.query_params)
    options.is_valid(raise_exception=True)
    return options.validated_data


class Results:
    def shown_run(self) -> Run:
        raise NotImplementedError

    @extend_schema(
        parameters=[SeriesOptions], responses=_CSV, summary="Momentum, or a one-leg stance, over time as CSV"
    )
    @action(detail=True, content_negotiation_class=Download)
    def series(self, request: Request, pk: str) -> HttpResponseBase:
        run = self.shown_run()
        if "lifted_leg" in run.details:
            return stance_download(run)
        return series.csv_download(run, **_options(SeriesOptions, request))

    @extend_schema(responses=_CSV, summary="Joint angles over time as CSV")
    @action(detail=True, content_negotiation_class=Download)
    def angles(self, request: Request, pk: str) -> HttpResponseBase:
        return gait_series.angles_download(self.shown_run())

    @extend_schema(responses=_CSV, summary="The table by stride as CSV")
    @action(detail=True, content_negotiation_class=Download)
    def strides(self, request: Request, pk: str) -> HttpResponseBase:
        return gait_series.strides_download(self.shown_run())

    @extend_schema(responses=GaitSerializer, summary="Gait events, strides and obstacle crossings")
    @action(detail=True)
    def gait(self, request: Request, pk: str) -> Response:
        run = self.shown_run()
        gait = gait_series.load_gait(run)
        events = [asdict(event) | {"used": used} for event, used in gait.events]
        return Response(
            {"events": events, "strides": stride_rows(gait.strides), "crossings": run.details["crossings"]}
        )


class VisitViewSet(studies.VisitViewSet):
    __doc__ = studies.VisitViewSet.__doc__

    @extend_schema(
        parameters=[PoolOptions],
        responses={200: {"type": "object", "additionalProperties": {"type": "number"}}},
    )
    @action(detail=True)
    def measures(self, request: Request, pk: str) -> Response:
        """The visit's measures for one task, with its strides pooled, as a comparison takes them."""
        return Response(pooling.visit_values(self.get_object(), **_options(PoolOptions, request)))
