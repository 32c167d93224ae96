"""What a released version stored opens whole."""

import re

import pytest

from tests.stored.folders import FOLDERS, PASSWORD, answer, unpacked
from tests.support.live import Api

PAGES = ("participants", "visits", "trials", "comparisons", "models")


def changed(then, now, path=""):
    """An answer may gain fields, and nothing else. A welcome link is made afresh each time."""
    if path.endswith("welcome_url"):
        return []
    if isinstance(then, dict) and isinstance(now, dict):
        return [found for key in then for found in changed(then[key], now.get(key, ...), f"{path} {key}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [found for pair in zip(then, now, strict=True) for found in changed(*pair, path)]
    return [] if now == (pytest.approx(then) if isinstance(then, float) else then) else [path]


@pytest.mark.parametrize("archive", FOLDERS, ids=lambda path: path.stem)
def test_a_stored_folder_gives_the_answers_that_it_gave(archive, tmp_path):
    installation, token, answers = unpacked(archive, tmp_path)
    with installation.serving("--workers", "0"):
        api = Api(installation.url, token)
        assert changed(answers, {route: answer(api, route) for route in answers}) == []
        browser = installation.log_in("admin", PASSWORD)
        pages = [route for route in answers if re.fullmatch(f"({'|'.join(PAGES)})/[^/]+/", route)]
        assert {browser.get(f"{api.url}/{page}", allow_redirects=False).status_code for page in pages} == {
            200
        }
    assert "Checked" in installation.run("verify")
