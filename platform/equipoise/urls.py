from django.urls import include, path

from equipoise.jobs.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("api/v1/", include("equipoise.api.urls")),
    path("", include("equipoise_frontend.urls")),
]
