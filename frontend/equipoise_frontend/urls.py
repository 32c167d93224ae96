from django.contrib.auth.views import LogoutView
from django.urls import path

from equipoise.studies.models import Group, Site
from equipoise_frontend.figures import gait as figures
from equipoise_frontend.views import (
    accounts,
    comparisons,
    gait,
    imports,
    maps,
    participants,
    settings,
    studies,
    trials,
)

urlpatterns = [
    path("", studies.home, name="home"),
    path("setup/", accounts.setup, name="setup"),
    path("accounts/login/", accounts.Login.as_view(), name="login"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("accounts/welcome/<uidb64>/<token>/", accounts.Welcome.as_view(), name="welcome"),
    path("account/", accounts.account, name="account"),
    path("account/password/", accounts.ChangePassword.as_view(), name="password"),
    path("account/tokens/<uuid:pk>/revoke/", accounts.revoke_token, name="token-revoke"),
    path("measures/", studies.measures, name="measures"),
    path("studies/", studies.studies, name="studies"),
    path("new-study/", studies.new_study, name="study-new"),
    path("studies/<slug:slug>/", studies.overview, name="study"),
    path("studies/<slug:slug>/settings/", settings.settings, name="settings"),
    path("studies/<slug:slug>/settings/edit/", settings.edit_study, name="study-edit"),
    path("studies/<slug:slug>/participants/", participants.participants, name="participants"),
    path("studies/<slug:slug>/participants/new/", participants.new_participant, name="participant-new"),
    path("studies/<slug:slug>/trials/", trials.trials, name="trials"),
    path("studies/<slug:slug>/comparisons/", comparisons.comparisons, name="comparisons"),
    path("studies/<slug:slug>/comparisons/new/", comparisons.new_comparison, name="comparison-new"),
    path("sites/<uuid:pk>/edit/", settings.edit_part, {"model": Site}, name="site-edit"),
    path("sites/<uuid:pk>/remove/", settings.remove_part, {"model": Site}, name="site-remove"),
    path("groups/<uuid:pk>/edit/", settings.edit_part, {"model": Group}, name="group-edit"),
    path("groups/<uuid:pk>/remove/", settings.remove_part, {"model": Group}, name="group-remove"),
    path("members/<uuid:pk>/remove/", settings.remove_member, name="member-remove"),
    path("participants/<uuid:pk>/", participants.participant, name="participant"),
    path("participants/<uuid:pk>/edit/", participants.edit_participant, name="participant-edit"),
    path("participants/<uuid:pk>/visits/new/", participants.new_visit, name="visit-new"),
    path("visits/<uuid:pk>/edit/", participants.edit_visit, name="visit-edit"),
    path("visits/<uuid:pk>/entries/", participants.edit_entries, name="visit-entries"),
    path("trials/<uuid:pk>/", trials.trial, name="trial"),
    path("trials/<uuid:pk>/edit/", trials.edit_trial, name="trial-edit"),
    path("trials/<uuid:pk>/analyse/", trials.analyse_again, name="trial-analyse"),
    path("runs/<uuid:pk>/", trials.run, name="run"),
    path("runs/<uuid:pk>/momentum.json", trials.momentum_plot, name="run-momentum"),
    path("runs/<uuid:pk>/events.json", gait.events_plot, name="run-events"),
    *(
        path(f"runs/<uuid:pk>/{name}.json", gait.cycle_plot, {"figure": figure}, name=f"run-{name}")
        for name, figure in (
            ("angles", figures.angles_figure),
            ("clearance", figures.clearance_figure),
            ("coordination", figures.coordination_figure),
            ("cycles", figures.momentum_cycle_figure),
        )
    ),
    path("runs/<uuid:pk>/motion.json", trials.motion, name="run-motion"),
    path("runs/<uuid:pk>/signals.json", trials.signals_plot, name="run-signals"),
    path("trials/<uuid:pk>/map/markers/", maps.markers, name="map-markers"),
    path("trials/<uuid:pk>/map/columns/", maps.columns, name="map-columns"),
    path("studies/<slug:slug>/import/", imports.imports, name="imports"),
    path("batches/<uuid:pk>/", imports.batch, name="batch"),
    path("tables/<uuid:pk>/", imports.table, name="table-import"),
    path("comparisons/<uuid:pk>/", comparisons.comparison, name="comparison"),
]
