"""Write an export's file, in a worker. People are held in memory, and measures stream to the disk."""

import hashlib
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from itertools import chain, count, islice
from typing import IO, Any

import xlsxwriter
from django.core.files import File

from equipoise.exports import bids, tidy
from equipoise.exports.models import Export, ExportedPerson, Layout
from equipoise.exports.pseudonyms import pseudonym
from equipoise.freezes.services import people_at
from equipoise.studies.models import Participant
from equipoise_analysis.export import table_csv, write_cells

_SHEET_ROWS = 1_048_575


def write(export: Export) -> Callable[[], None]:
    study, freeze = export.study, str(export.freeze_id or "")
    people = sorted(
        people_at(export.created_by, study, export.sites.all(), freeze), key=lambda p: pseudonym(p.id)
    )
    draft, warnings = tempfile.TemporaryFile(), list[str]()  # noqa: SIM115
    if export.layout == Layout.XLSX:
        _workbook(draft, tidy.sheets(study, people))
    else:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            if export.layout == Layout.BIDS:
                for path, text in bids.files(study, people, warnings):
                    archive.writestr(path, text)
            else:
                _tables(archive, tidy.sheets(study, people))
    export.size, export.warnings = draft.seek(0, 2), warnings[:100]
    draft.seek(0)
    export.sha256 = hashlib.file_digest(draft, "sha256").hexdigest()

    def store() -> None:
        # Kept only once the claim holds, so that no file outlives a withdrawal.
        with draft:
            export.file.save("export", File(draft), save=False)
        export.save(update_fields=["file", "size", "sha256", "warnings"])
        present = {
            str(pk) for pk in Participant._base_manager.filter(site__study=study).values_list("pk", flat=True)
        }
        rows = (ExportedPerson(export=export, participant_id=p.id) for p in people if p.id in present)
        ExportedPerson.objects.bulk_create(rows, 500)

    return store


def _tables(archive: zipfile.ZipFile, sheets: Iterable[tidy.Sheet]) -> None:
    for sheet in sheets:
        rows = chain([sheet.columns], sheet.rows)
        with archive.open(f"{sheet.name}.csv", "w", force_zip64=True) as file:
            while some := list(islice(rows, 5000)):
                file.write(table_csv(some).encode())


def _workbook(file: IO[bytes], sheets: Iterable[tidy.Sheet]) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        for sheet in sheets:
            rows, first = iter(sheet.rows), list[Any]()
            # A table that is longer than a sheet goes on in the next.
            for part in count(1):
                page = book.add_worksheet(sheet.name + f"_{part}" * (part > 1))
                write_cells(page, chain([sheet.columns], islice(chain(first, rows), _SHEET_ROWS)))
                if not (first := list(islice(rows, 1))):
                    break
