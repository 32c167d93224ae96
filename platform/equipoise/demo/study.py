"""Set the demo study up. Its trials enter as files, through the same path as any upload."""

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import transaction

from equipoise.accounts.models import User
from equipoise.comparisons.services import start_comparison
from equipoise.home import kept_secret
from equipoise.jobs.models import PENDING
from equipoise.studies.models import Group, Membership, Role, Site, Study
from equipoise.trials.models import Run
from equipoise_analysis.momentum.parts import PLANES

SLUG = "demo"
SITES = ("north", "east", "west")
GROUPS = ("control", "parkinson", "stroke", "faller", "parkinson-freezing", "frontal-gait")
_STANCE_GROUPS = ("control", "parkinson", "parkinson-freezing", "frontal-gait")
#: Username → role and site.
USERS = {"manager": (Role.MANAGER, None), "investigator": (Role.INVESTIGATOR, None)} | {
    f"coordinator-{site}": (Role.COORDINATOR, site) for site in SITES
}


_COMPARISONS = {
    "Swing and foot clearance by group": [
        "knee_swing_peak_deg_affected",
        "mfc_m_affected",
        "sd_mfc_m_affected",
    ],
    "One-leg stance by group": ["balance_duration_s", "mini_best_total"],
    "Whole-body momentum by group": [f"momentum_range_{plane}" for plane in PLANES],
}


class NameTakenError(Exception):
    """Loading the demo would touch real accounts or a real study."""


def load() -> str:
    """Load the demo unless it is there, and give its users' password."""
    password = kept_secret(settings.EQUIPOISE_HOME / "demo-password", 16)
    study = Study.objects.filter(slug=SLUG, simulated=True).first() or _set_up(password)
    if not study.comparisons.exists():
        from equipoise.demo.people import enrol  # Keeps SciPy out of a server that has nothing to load.

        groups = list(study.groups.filter(name__in=GROUPS).order_by("created_at"))
        for member in study.memberships.filter(user__username__in=USERS).order_by("created_at"):
            if member.site:
                enrol(member.user, member.site, groups)
    return password


@transaction.atomic
def _set_up(password: str) -> Study:
    if Study.objects.filter(slug=SLUG).exists() or User.objects.filter(username__in=USERS).exists():
        raise NameTakenError(
            "This installation already has a study or users with the demo's names. "
            "Run the demo with another EQUIPOISE_HOME and no DATABASE_URL."
        )
    protocol = {"baseline": {"trials": {"walk": 1}, "scales": ["mini_best", "fga", "abc"]}}
    study = Study.objects.create(slug=SLUG, name="Demo study (simulated)", simulated=True, protocol=protocol)
    sites = {slug: Site.objects.create(study=study, slug=slug, name=slug.capitalize()) for slug in SITES}
    for name in GROUPS:
        Group.objects.create(study=study, name=name)
    hashed = make_password(password)
    for username, (role, slug) in USERS.items():
        user = User.objects.create(username=username, password=hashed)
        Membership.objects.create(study=study, user=user, role=role, site=sites[slug] if slug else None)
    return study


def finish() -> bool:
    """Start the example comparisons once the trials are analysed. True when nothing is left to wait for."""
    study = Study.objects.get(slug=SLUG)
    if Run.objects.filter(trial__visit__participant__site__study=study, status__in=PENDING).exists():
        return False
    investigator = study.memberships.filter(role=Role.INVESTIGATOR, site=None).first()
    if investigator and not study.comparisons.exists():
        for name, measures in _COMPARISONS.items():
            groups = study.groups.filter(
                name__in=_STANCE_GROUPS if "balance_duration_s" in measures else GROUPS
            )
            start_comparison(
                investigator.user, study, "manova", name=name, groups=list(groups), measures=measures
            )
    return not study.comparisons.filter(status__in=PENDING).exists()
