from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from equipoise.accounts import api as accounts
from equipoise.assessments import api as assessments
from equipoise.audit import api as audit
from equipoise.comparisons import api as comparisons
from equipoise.estimators import api as estimators
from equipoise.exports import api as exports
from equipoise.freezes import api as freezes
from equipoise.imports import api as imports
from equipoise.review import api as review
from equipoise.studies import api as studies
from equipoise.trials import api as trials

app_name = "api"

router = SimpleRouter()
router.register("studies", review.StudyViewSet)
router.register("sites", studies.SiteViewSet)
router.register("groups", studies.GroupViewSet)
router.register("members", studies.MembershipViewSet)
router.register("participants", review.ParticipantViewSet)
router.register("visits", review.VisitViewSet)
router.register("scales", assessments.OwnScaleViewSet)
router.register("assessments", review.AssessmentViewSet)
router.register("trials", review.TrialViewSet)
router.register("runs", trials.RunViewSet)
router.register("files", trials.FileViewSet)
router.register("maps", trials.SiteMapViewSet)
router.register("batches", imports.BatchViewSet)
router.register("table-imports", imports.TableImportViewSet)
router.register("measures", trials.MeasureViewSet, basename="measure")
router.register("comparisons", comparisons.ComparisonViewSet)
router.register("models", estimators.TrainedModelViewSet)
router.register("questions", review.QuestionViewSet)
router.register("trash", review.TrashViewSet)
router.register("freezes", freezes.FreezeViewSet)
router.register("exports", exports.ExportViewSet)
router.register(r"studies/(?P<slug>[^/.]+)/audit", audit.AuditViewSet, basename="audit")
router.register("tokens", accounts.TokenViewSet)

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *router.urls,
]
