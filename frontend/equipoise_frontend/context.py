from typing import Any

from django.http import HttpRequest

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise_analysis import __version__


def navigation(request: HttpRequest) -> dict[str, Any]:
    """Outside any one study, a page is labelled as simulated if a study that the visitor can reach is."""
    user = getattr(request, "user", None)
    studies = scope.rows(user, Study) if isinstance(user, User) else Study.objects.all()
    return {"simulated": studies.filter(simulated=True).exists, "version": __version__}
