from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from equipoise.accounts import api as accounts
from equipoise.assessments import api as assessments
from equipoise.comparisons import api as comparisons
from equipoise.estimators import api as estimators
from equipoise.imports import api as imports
from equipoise.studies import api as studies
from equipoise.trials import api as trials

app_name = "api"

router = SimpleRouter()
router.register("studies", assessments.StudyViewSet)
router.register("sites", studies.SiteViewSet)
router.register("groups", studies.GroupViewSet)
router.register("members", studies.MembershipViewSet)
router.register("participants", studies.ParticipantViewSet)
router.register("visits", assessments.VisitViewSet)
router.register("scales", assessments.OwnScaleViewSet)
router.register("assessments", assessments.AssessmentViewSet)
router.register("trials", trials.TrialViewSet)
router.register("runs", trials.RunViewSet)
router.register("files", trials.FileViewSet)
router.register("maps", trials.SiteMapViewSet)
router.register("batches", imports.BatchViewSet)
router.register("table-imports", imports.TableImportViewSet)
router.register("measures", trials.MeasureViewSet, basename="measure")
router.register("comparisons", comparisons.ComparisonViewSet)
router.register("models", estimators.TrainedModelViewSet)
router.register("tokens", accounts.TokenViewSet)

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *router.urls,
]
