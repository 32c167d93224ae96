from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.api.views import ScopedSerializer, ScopedViewSet, validated
from equipoise.assessments import api as assessments
from equipoise.review import services, trash, withdrawal
from equipoise.review.models import Question, TrashItem
from equipoise.studies import api as studies
from equipoise.studies.fields import ParticipantField, TrialField
from equipoise.studies.scope import Right
from equipoise.trials import api as trials
from equipoise.trials import runs
from equipoise.trials.models import Review


class ReviewSerializer(serializers.Serializer):
    review = serializers.ChoiceField(Review.choices, allow_blank=True, help_text="Empty takes it back.")
    reason = serializers.CharField(
        max_length=300, default="", allow_blank=True, help_text="Needed to exclude."
    )


class WithdrawalSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="The participant's, to confirm.")


class AnswerSerializer(serializers.Serializer):
    answer = serializers.CharField(max_length=2000)


class ReanalysisSerializer(serializers.Serializer):
    everything = serializers.BooleanField(default=False, help_text="Also the trials that are up to date.")
    queued = serializers.IntegerField(read_only=True)


class _Trashing(mixins.DestroyModelMixin):
    def perform_destroy(self: Any, instance: Any) -> None:
        trash.move_to_trash(self.user, instance)


class StudyViewSet(assessments.StudyViewSet):
    __doc__ = studies.StudyViewSet.__doc__

    @extend_schema(request=ReanalysisSerializer, responses={202: ReanalysisSerializer})
    @action(detail=True, methods=["post"])
    def analyse(self, request: Request, slug: str) -> Response:
        """Analyse again, behind new uploads, the trials that another release analysed."""
        study, asked = self.get_object(), validated(ReanalysisSerializer, request)
        return Response(
            asked | {"queued": runs.analyse_study(self.user, study, **asked)}, status.HTTP_202_ACCEPTED
        )


class ParticipantViewSet(_Trashing, studies.ParticipantViewSet):
    """The participants at your sites. DELETE moves one to the trash."""

    @extend_schema(request=WithdrawalSerializer, responses={204: None})
    @action(detail=True, methods=["post"], write_right=Right.MANAGE)
    def withdraw(self, request: Request, pk: str) -> Response:
        """For managers: remove all of the person's data for good."""
        withdrawal.withdraw(self.user, self.get_object(), **validated(WithdrawalSerializer, request))
        return Response(status=status.HTTP_204_NO_CONTENT)


class VisitViewSet(_Trashing, assessments.VisitViewSet):
    """Visits. A new height or mass analyses the visit's trials again. DELETE moves one to the trash."""

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], write_right=Right.COMPARE)
    def lock(self, request: Request, pk: str) -> Response:
        """Stop all changes to the visit, its trials and its scales."""
        return Response(self.get_serializer(services.set_lock(self.user, self.get_object(), True)).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], write_right=Right.MANAGE)
    def unlock(self, request: Request, pk: str) -> Response:
        """For managers."""
        return Response(self.get_serializer(services.set_lock(self.user, self.get_object(), False)).data)


class TrialViewSet(_Trashing, trials.TrialViewSet):
    """The trials at your sites, each with the results of its newest run. DELETE moves one to the trash."""

    @extend_schema(request=ReviewSerializer)
    @action(detail=True, methods=["post"], write_right=Right.COMPARE)
    def review(self, request: Request, pk: str) -> Response:
        """Accept the trial, or exclude it from all statistics."""
        services.review_trial(self.user, self.get_object(), **validated(ReviewSerializer, request))
        return self.retrieve(request)


class AssessmentViewSet(_Trashing, assessments.AssessmentViewSet):
    """Scales as filled in at visits. PATCH replaces the values whole, and DELETE moves one to the trash."""


class QuestionSerializer(ScopedSerializer):
    participant = ParticipantField()
    trial = TrialField(required=False, allow_null=True)
    asked_by = serializers.CharField(source="asked_by.username", read_only=True)
    answered_by = serializers.CharField(
        source="answered_by.username", read_only=True, default=None, allow_null=True
    )

    class Meta:
        model = Question
        fields = [
            "id",
            "participant",
            "trial",
            "text",
            "asked_by",
            "answer",
            "answered_by",
            "state",
            "created_at",
        ]
        read_only_fields = ["answer", "state"]

    def store(self, row: Question) -> Question:
        return services.ask(self.user, row.participant, row.text, row.trial)


class OfParticipants(filters.FilterSet):
    study = filters.CharFilter("participant__site__study__slug")
    participant = filters.UUIDFilter()


class QuestionFilter(OfParticipants):
    state = filters.ChoiceFilter(choices=Question.State.choices)


class QuestionViewSet(mixins.CreateModelMixin, ScopedViewSet):
    """Questions to your sites. Investigators and managers ask and close; coordinators answer."""

    queryset = Question.objects.select_related("participant", "trial", "asked_by", "answered_by")
    serializer_class = QuestionSerializer
    filterset_class = QuestionFilter
    write_right = Right.COMPARE

    @extend_schema(request=AnswerSerializer)
    @action(detail=True, methods=["post"], write_right=Right.ENTER)
    def answer(self, request: Request, pk: str) -> Response:
        services.answer(self.user, self.get_object(), validated(AnswerSerializer, request)["answer"])
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, pk: str) -> Response:
        services.close(self.user, self.get_object())
        return self.retrieve(request)


class TrashItemSerializer(serializers.ModelSerializer):
    trashed_by = serializers.CharField(source="trashed_by.username")

    class Meta:
        model = TrashItem
        fields = ["id", "participant", "kind", "row_id", "label", "reason", "trashed_by", "created_at"]


class TrashViewSet(mixins.DestroyModelMixin, ScopedViewSet):
    """What was deleted at the sites where you enter data. A manager's DELETE removes it for good."""

    queryset = TrashItem.objects.select_related("trashed_by")
    serializer_class = TrashItemSerializer
    filterset_class = OfParticipants
    read_right = Right.ENTER

    def perform_destroy(self, instance: TrashItem) -> None:
        trash.delete_for_good(self.user, instance)

    @extend_schema(request=None, responses={204: None})
    @action(detail=True, methods=["post"], write_right=Right.ENTER)
    def restore(self, request: Request, pk: str) -> Response:
        trash.restore(self.user, self.get_object())
        return Response(status=status.HTTP_204_NO_CONTENT)
