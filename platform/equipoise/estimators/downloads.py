"""A trained model's files."""

from django.http import Http404, HttpResponseBase

from equipoise.downloads import attachment
from equipoise.estimators.models import TrainedModel
from equipoise_analysis.learning.card import card_text


def weights(model: TrainedModel) -> HttpResponseBase:
    if not model.weights:
        raise Http404("This model has no weights.")
    with model.weights.open("rb") as stream:
        return attachment(stream.read(), model.study, [model.kind, f"v{model.number}"], "safetensors", model)


def card(model: TrainedModel) -> HttpResponseBase:
    if not model.report:
        raise Http404("This training has made no model.")
    text = card_text(model.kind, str(model), model.report, model.study.simulated)
    return attachment(text, model.study, [model.kind, f"v{model.number}", "card"], "md", model)
