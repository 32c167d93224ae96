"""equipoise upload"""

import argparse
import hashlib
import itertools
import os
import sys
import time
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from equipoise.cli import output
from equipoise.cli.batch import Files, collect
from equipoise.cli.remote import Server
from equipoise_analysis.errors import DataError
from equipoise_analysis.tables import manifest

_PARCEL_FILES, _PARCEL_BYTES, _PARCELS_AT_ONCE = 20, 16 * 1024**2, 3


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="BATCH", help="a folder, a ZIP file, or several files"
    )
    parser.add_argument(
        "--url", default=os.environ.get("EQUIPOISE_URL"), help="the server (default: EQUIPOISE_URL)"
    )
    parser.add_argument(
        "--token", default=os.environ.get("EQUIPOISE_TOKEN"), help="(default: EQUIPOISE_TOKEN)"
    )
    parser.add_argument("--study", help="its short name; needed if you are in several")
    parser.add_argument("--site", help="its short name; needed if you have several")
    parser.add_argument(
        "--group", action="append", default=[], metavar="THEIRS=OURS", help="map a group's name"
    )
    parser.add_argument("--dry-run", action="store_true", help="show the preview and send no recordings")
    parser.add_argument(
        "--yes", action="store_true", help="accept participants and tasks proposed from file names"
    )
    parser.add_argument("--no-wait", action="store_true", help="do not wait for the analyses")
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    if not options.url or not options.token:
        raise DataError(
            "Give the server and your token: --url and --token, or EQUIPOISE_URL and EQUIPOISE_TOKEN."
        )
    if any("=" not in pair for pair in options.group):
        raise DataError("Write --group as THEIRS=OURS, such as able-bodied=control.")
    server = Server(options.url, options.token)
    with ExitStack() as opened:
        files = collect(options.paths, opened)
        digests = {path: hashlib.sha256(read()).hexdigest() for path, read in files.items()}
        batch = server.call("POST", "batches/", json=_place(server, options) | {"announce": digests})
        route = f"batches/{batch['id']}/"
        manifests = [
            path for path in batch["preview"]["missing"] if Path(path).name.lower() in manifest.NAMES
        ]
        _send(server, route, files, manifests)
        groups = dict(pair.split("=", 1) for pair in options.group)
        if manifests or groups != batch["choices"].get("groups", {}):
            batch = server.call("PATCH", route, json={"groups": groups})
        preview = batch["preview"]
        _show_preview(preview)
        if options.dry_run:
            server.call("DELETE", route)
            return output.print_json(batch) if options.json else None
        if preview["problems"]:
            raise DataError("Nothing was imported. " + " ".join(preview["problems"]))
        if not (preview["has_manifest"] or options.yes or _agrees()):
            raise DataError(
                "Nothing was imported. Check the proposal above and add --yes, or write a trials.csv."
            )
        wanted = {path for trial in preview["trials"] if not trial["problem"] for path in trial["files"]}
        _send(server, route, files, [path for path in preview["missing"] if path in wanted])
    batch = server.call("POST", f"{route}confirm/")
    _report(batch if options.no_wait else _wait(server, route, batch), options.json)
    return None


def _place(server: Server, options: argparse.Namespace) -> dict[str, str]:
    studies = {
        study["slug"]: study["sites"] for study in server.call("GET", "studies/?page_size=1000")["results"]
    }
    study = _one(options.study, list(studies), "study")
    return {"study": study, "site": _one(options.site, studies[study], "site")}


def _one(given: str | None, options: list[str], what: str) -> str:
    if given in options or (given is None and len(options) == 1):
        return given or options[0]
    raise DataError(f"Choose a {what} with --{what}. Yours are: {', '.join(options) or 'none'}.")


def _send(server: Server, route: str, files: Files, paths: list[str]) -> None:
    """One parcel travels while the server stores another."""

    def post(parcel: dict[str, bytes]) -> list[str]:
        parts = [("file", ("file", content)) for content in parcel.values()]
        server.call("POST", f"{route}files/", data={"path": list(parcel)}, files=parts)
        return list(parcel)

    def wait_until(most: int) -> None:
        while len(under_way) > most:
            for path in under_way.popleft().result():
                _progress("Sent", next(numbers), len(paths), path)

    under_way, numbers = deque[Future[list[str]]](), itertools.count(1)
    with ThreadPoolExecutor(_PARCELS_AT_ONCE) as senders:
        for parcel in _parcels(files, paths):
            under_way.append(senders.submit(post, parcel))
            wait_until(_PARCELS_AT_ONCE - 1)
        wait_until(0)


def _parcels(files: Files, paths: list[str]) -> Iterator[dict[str, bytes]]:
    """Small files share a request, which costs the server more than a file does."""
    parcel: dict[str, bytes] = {}
    for path in paths:
        parcel[path] = files[path]()
        if len(parcel) == _PARCEL_FILES or sum(map(len, parcel.values())) > _PARCEL_BYTES:
            yield parcel
            parcel = {}
    if parcel:
        yield parcel


def _wait(server: Server, route: str, batch: dict[str, Any]) -> dict[str, Any]:
    """Asks seldom while much is left, as each answer takes time from the analyses."""
    start = time.monotonic()
    while (left := _count(batch, "queued", "running")) or batch["state"] in ("queued", "running"):
        done = len(batch["trials"]) - left
        _progress("Analysed", done, len(batch["trials"]))
        taken_s = time.monotonic() - start
        time.sleep(min(max(taken_s * min(left / (done + 1), 2) / 2, 0.1), 5))
        batch = server.call("GET", route)
    return batch


def _say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def _progress(verb: str, count: int, total: int, detail: str = "") -> None:
    if sys.stderr.isatty():
        _say(f"\r\033[K{verb} {count} of {total} {detail}", end="\n" if count == total else "")
    elif detail:
        _say(f"{verb} {count} of {total}: {detail}")


def _show_preview(preview: dict[str, Any]) -> None:
    for trial in preview["trials"]:
        note = f"  LEFT OUT: {trial['problem']}" if trial["problem"] else ""
        _say(f"{trial['participant'] or '?':<12} {trial['task']:<15} {', '.join(trial['files'])}{note}")
    _say(f"{preview['new_trials']} trials; {preview['new_participants']} new participants.")
    for name, choice in preview["groups"].items():
        _say(f"The study has no group “{name}”. It becomes: {choice}. Change this with --group.")
    for line in (
        *preview["notes"],
        *preview["problems"],
        *(f"Left out: {path}" for path in preview["left_out"]),
    ):
        _say(line)


def _agrees() -> bool:
    if not sys.stdin.isatty():
        return False
    _say("Import these as proposed? [y/N] ", end="")
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _count(batch: dict[str, Any], *statuses: str) -> int:
    return sum(trial["status"] in statuses for trial in batch["trials"])


def _report(batch: dict[str, Any], as_json: bool) -> None:
    if as_json:
        output.print_json(batch)
        return
    rows = [
        (
            t["participant"],
            t["files"][0],
            t["status"] + ("" if t["new"] or not t["trial"] else " (was there)"),
            t["message"],
        )
        for t in batch["trials"]
    ]
    output.print_table([("Participant", "File", "Status", ""), *rows])
    print(
        ", ".join(
            f"{count} {status}" for status, count in Counter(t["status"] for t in batch["trials"]).items()
        )
    )
