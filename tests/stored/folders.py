"""A stored folder is a ZIP file of EQUIPOISE_HOME, with what its API then answered."""

import hashlib
import json
import zipfile
from pathlib import Path

from tests.support.live import Installation

FOLDERS = sorted(Path(__file__).parent.glob("*.zip"))
PASSWORD = "a long password"


def unpacked(archive, home):
    """The installation, a manager's token, and the answers by route."""
    with zipfile.ZipFile(archive) as members:
        members.extractall(home)
    kept = json.loads((home / "answers.json").read_text())
    return Installation(home), kept["token"], kept["answers"]


def answer(api, route):
    """JSON with no host in it, or a file's digest."""
    response = api.request("GET", route)
    if "json" in response.headers["Content-Type"]:
        return json.loads(response.text.replace(api.url, ""))
    return hashlib.sha256(response.content).hexdigest()
