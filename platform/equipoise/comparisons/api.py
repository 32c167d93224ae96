from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.api.views import Download, ScopedViewSet, file_schema, validated
from equipoise.comparisons import exports, services
from equipoise.comparisons.definition import CURVES, MOMENTUM_SOURCES
from equipoise.comparisons.methods import methods_text
from equipoise.comparisons.models import BULKY, TESTS, Comparison
from equipoise.comparisons.plans import CONSTRUCTS, PLANS
from equipoise.freezes.fields import FreezeSerializerMixin
from equipoise.studies.api import InStudy
from equipoise.studies.fields import CohortSerializer
from equipoise.studies.scope import Right
from equipoise.trials.models import Task
from equipoise_analysis.catalogue import SIDE_CHOICES
from equipoise_analysis.statistics.kinds import TRANSFORMS

_CSV: Any = {(200, "text/csv"): OpenApiTypes.STR}


def _names(meaning: str, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=meaning, **options)


def _text(meaning: str) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=200, help_text=meaning)


class PeopleSerializer(FreezeSerializerMixin, CohortSerializer):
    task = serializers.ChoiceField(Task.choices, required=False, help_text="“walk” if left out.")
    visit = _text("Each person's first if left out.")
    condition = _text("All are pooled if left out.")


class NewPlanSerializer(PeopleSerializer):
    plan = serializers.ChoiceField(list(PLANS.items()))


class NewComparisonSerializer(PeopleSerializer):
    test = serializers.ChoiceField(TESTS)
    name = serializers.CharField(max_length=120, required=False, allow_blank=True)
    measures = _names(
        "Keys from the catalogue, or “var.” and the name of a study variable. A regression's predictors.",
        required=False,
    )
    construct = serializers.ChoiceField(list(CONSTRUCTS), required=False, help_text="Adds its measures.")
    side = serializers.ChoiceField(SIDE_CHOICES, required=False, help_text="Of a construct or a curve.")
    group_by = _text(
        "site, sex, medication, obstacle_multiple_contacts or a category; the study group if left out."
    )
    covariates = _names("age, height_m, mass_kg or a measure's key.", required=False)
    factors = _names("site, sex, or “var.” and the name of a category.", required=False)
    interaction = serializers.BooleanField(required=False, help_text="Add group × factor terms.")
    transform = serializers.ChoiceField(list(TRANSFORMS.items()), required=False, help_text="For ancova.")
    momentum_source = serializers.ChoiceField(
        list(MOMENTUM_SOURCES.items()), required=False, help_text="“measured” if left out."
    )
    outcome = _text("For stepwise.")
    curve = serializers.ChoiceField(list(CURVES), required=False, help_text="For curves and pca.")
    second_visit = _text("For paired.")
    second_condition = _text("For paired.")
    factor_count = serializers.IntegerField(
        min_value=1, max_value=20, required=False, help_text="By parallel analysis if left out."
    )


class ComparisonSummarySerializer(serializers.ModelSerializer):
    study = serializers.CharField(source="study.slug")
    sites: serializers.Field = serializers.SlugRelatedField(slug_field="slug", many=True, read_only=True)
    measures = _names("The outcomes.", source="definition.measures")

    class Meta:
        model = Comparison
        fields = [
            "id", "study", "name", "test", "measures", "sites", "definition", "status", "message", "version",
            "plan", "plan_run", "withdrawals", "created_at",
        ]  # fmt: skip


class ComparisonSerializer(ComparisonSummarySerializer):
    methods = serializers.SerializerMethodField()

    def get_methods(self, comparison: Comparison) -> str | None:
        return methods_text(comparison) if comparison.result else None

    class Meta(ComparisonSummarySerializer.Meta):
        fields = [
            *ComparisonSummarySerializer.Meta.fields,
            "result",
            "rows",
            "left_out",
            "context",
            "methods",
        ]


class ComparisonViewSet(ScopedViewSet):
    """Comparisons. You see those for all of whose sites you are an investigator or a manager."""

    queryset = Comparison.objects.select_related("study").prefetch_related("sites")
    filterset_class = InStudy
    read_right = Right.COMPARE

    def get_queryset(self) -> QuerySet:
        found = super().get_queryset()
        return found.defer(*BULKY) if self.action == "list" else found

    def get_serializer_class(self) -> type[serializers.BaseSerializer]:
        return ComparisonSummarySerializer if self.action == "list" else ComparisonSerializer

    @extend_schema(request=NewComparisonSerializer, responses={201: ComparisonSerializer})
    def create(self, request: Request) -> Response:
        """Start a comparison. It answers at once, and a worker fills in the result."""
        comparison = services.start_comparison(self.user, **validated(NewComparisonSerializer, request))
        return Response(self.get_serializer(comparison).data, status.HTTP_201_CREATED)

    @extend_schema(request=NewComparisonSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """The n of each group, and how many each reason leaves out. Nothing is stored."""
        return Response(services.preview(self.user, **validated(NewComparisonSerializer, request)))

    @extend_schema(request=NewPlanSerializer, responses={201: OpenApiTypes.OBJECT})
    @action(detail=False, methods=["post"])
    def plans(self, request: Request) -> Response:
        """Start all the comparisons of a paper's table or figure. Answers with their `ids`."""
        started = services.start_plan(self.user, **validated(NewPlanSerializer, request))
        return Response({"ids": [comparison.pk for comparison in started]}, status.HTTP_201_CREATED)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def changes(self, request: Request, pk: str) -> Response:
        """The codes of those who would be `added`, `dropped` or `changed` if it were run today."""
        return Response(services.changes(self.user, self.get_object()))

    @extend_schema(responses=_CSV)
    @action(detail=True, content_negotiation_class=Download)
    def data(self, request: Request, pk: str) -> HttpResponseBase:
        """The rows that went in, as CSV."""
        return exports.download(self.get_object(), "data")

    @extend_schema(responses=_CSV)
    @action(detail=True, content_negotiation_class=Download)
    def tables(self, request: Request, pk: str) -> HttpResponseBase:
        """The result's tables, as CSV."""
        return exports.download(self.get_object(), "tables")

    @file_schema("xlsx")
    @action(detail=True, content_negotiation_class=Download)
    def workbook(self, request: Request, pk: str) -> HttpResponseBase:
        """The tables, data, exclusions and methods, as XLSX."""
        return exports.download(self.get_object(), "workbook")

    @file_schema("zip")
    @action(detail=True, content_negotiation_class=Download)
    def script(self, request: Request, pk: str) -> HttpResponseBase:
        """The data with an R script that repeats the comparison, as ZIP."""
        return exports.download(self.get_object(), "script")
