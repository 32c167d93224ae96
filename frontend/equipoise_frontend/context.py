from typing import Any

from django.http import HttpRequest

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise_analysis import __version__

#: By the first word of a route's name, the tab that its page stands under.
_TABS = {
    word: tab
    for tab, words in {
        "participants": "participants participant visit assessment",
        "trials": "trials trial run map",
        "imports": "imports batch table",
        "comparisons": "comparisons comparison",
        "models": "models model",
        "settings": "settings protocol scale site group member audit",
    }.items()
    for word in words.split()
}


def navigation(request: HttpRequest) -> dict[str, Any]:
    """Outside any one study, a page is labelled as simulated if a study that the visitor can reach is."""
    user = getattr(request, "user", None)
    studies = scope.rows(user, Study) if isinstance(user, User) else Study.objects.all()
    route = (request.resolver_match and request.resolver_match.url_name) or ""
    tab = "settings" if route == "study-edit" else _TABS.get(route.partition("-")[0], route)
    return {"simulated": studies.filter(simulated=True).exists, "version": __version__, "tab": tab}
