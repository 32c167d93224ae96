"""Accept or exclude trials, lock visits, and ask sites questions."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from equipoise.accounts.models import User
from equipoise.review.models import Question
from equipoise.studies import scope
from equipoise.studies.models import Participant, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Review, Trial
from equipoise.trials.runs import refresh_helped


@transaction.atomic
def review_trial(user: User, trial: Trial, review: str, reason: str = "") -> Trial:
    """An empty `review` takes the decision back."""
    scope.require(user, trial, Right.COMPARE)
    if review == Review.EXCLUDED and not reason.strip():
        raise ValidationError({"reason": "Say why the trial is excluded."})
    trial.review, trial.review_reason = review, reason.strip() if review else ""
    trial.reviewed_by = user if review else None
    trial.full_clean()
    trial.save(update_fields=["review", "review_reason", "reviewed_by"])
    refresh_helped(trial)
    return trial


def set_lock(user: User, visit: Visit, locked: bool) -> Visit:
    """Those who review may lock. Only a manager unlocks."""
    scope.require(user, visit, Right.COMPARE if locked else Right.MANAGE)
    if locked != bool(visit.locked_at):
        visit.locked_at = timezone.now() if locked else None
        visit.save(update_fields=["locked_at"])
    return visit


def ask(user: User, participant: Participant, text: str, trial: Trial | None = None) -> Question:
    scope.require(user, participant, Right.COMPARE)
    if trial and trial.visit.participant_id != participant.pk:
        raise ValidationError({"trial": "The trial is another participant's."})
    return scope.save(
        user, Question(participant=participant, trial=trial, text=text.strip(), asked_by=user), Right.COMPARE
    )


def answer(user: User, question: Question, text: str) -> Question:
    scope.require(user, question, Right.ENTER)
    if question.state == Question.State.CLOSED or not text.strip():
        raise ValidationError("This question is closed." if text.strip() else "Write an answer.")
    question.answer, question.answered_by, question.state = text.strip(), user, Question.State.ANSWERED
    return scope.save(user, question, Right.ENTER)


def close(user: User, question: Question) -> Question:
    question.state = Question.State.CLOSED
    return scope.save(user, question, Right.COMPARE)
