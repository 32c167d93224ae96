"""Start an export, and hand its file out."""

from collections.abc import Sequence

from django.db import transaction
from django.http import Http404, HttpResponseBase

from equipoise.accounts.models import User
from equipoise.downloads import attachment
from equipoise.exports.models import Export, Layout
from equipoise.freezes.models import Freeze
from equipoise.studies import scope
from equipoise.studies.models import Site, Study


@transaction.atomic
def start_export(
    user: User, study: Study, layout: str, sites: Sequence[Site] = (), freeze: Freeze | None = None
) -> Export:
    """No sites means all at which the user may compare."""
    sites = scope.sites_to_compare(user, study, sites)
    export = Export(study=study, layout=layout, freeze=freeze, created_by=user)
    scope.start_at(user, export, sites)
    return export


def download(export: Export) -> HttpResponseBase:
    if not export.file:
        raise Http404("This export has no file.")
    extension = "xlsx" if export.layout == Layout.XLSX else "zip"
    name = [export.study.slug, export.layout, f"{export.created_at:%Y-%m-%d}"]
    return attachment(export.file.open("rb"), export.study, name, extension, of=export)
