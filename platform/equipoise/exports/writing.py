"""Write an export's file, in a worker. Only a few people are in memory at a time."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from itertools import chain, count, islice
from typing import IO, Any

import xlsxwriter
from django.core.files import File

from equipoise.exports import bids, tidy
from equipoise.exports.models import Export, ExportedPerson, Layout
from equipoise.exports.pseudonyms import pseudonym
from equipoise.freezes.services import ids_at, people_at
from equipoise.ids import Among
from equipoise.studies.models import Participant
from equipoise.trials.snapshots import PersonState
from equipoise_analysis.export import table_csv, write_cells

_SHEET_ROWS, _PEOPLE_AT_ONCE = 1_048_575, 200


class _People:
    """An export's people, read once and kept on the disk, so that all its tables show the same data."""

    def __init__(self, export: Export, file: IO[str]) -> None:
        asked, self._file = (export.sites.all(), str(export.freeze_id or "")), file
        # The order of the pseudonyms says nothing of the codes.
        self.ids = sorted(ids_at(export.created_by, *asked), key=pseudonym)
        for start in range(0, len(self.ids), _PEOPLE_AT_ONCE):
            only = self.ids[start : start + _PEOPLE_AT_ONCE]
            some = people_at(export.created_by, export.study, *asked, only=only)
            file.writelines(json.dumps(asdict(p)) + "\n" for p in sorted(some, key=lambda p: pseudonym(p.id)))

    def __iter__(self) -> Iterator[PersonState]:
        self._file.seek(0)
        return (PersonState.parse(json.loads(line)) for line in self._file)


def write(export: Export) -> Callable[[], None]:
    study, draft, warnings = export.study, tempfile.TemporaryFile(), list[str]()  # noqa: SIM115
    with tempfile.TemporaryFile("w+") as kept:
        people = _People(export, kept)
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
        for start in range(0, len(people.ids), _PEOPLE_AT_ONCE):
            present = Participant._base_manager.filter(
                Among("pk", people.ids[start : start + _PEOPLE_AT_ONCE])
            )
            ExportedPerson.objects.bulk_create(
                ExportedPerson(export=export, participant_id=pk)
                for pk in present.values_list("pk", flat=True)
            )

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
