import re

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.browser.steps import log_in
from tests.stored.folders import FOLDERS, PASSWORD, unpacked

TABLET = {"width": 820, "height": 1100}


@pytest.mark.long
def test_no_kind_of_page_has_a_serious_violation_or_spills_over_a_tablet(tmp_path, visit):
    installation, axe, faults = unpacked(FOLDERS[-1], tmp_path)[0], Axe(), []
    with installation.serving("--workers", "0"), visit(installation) as page:
        page.set_viewport_size(TABLET)
        log_in(page, "admin", PASSWORD)
        waiting, kinds = [page.url], set()
        while waiting:
            address = waiting.pop()
            kind = re.sub(r"[\da-f-]{36}|(?<=/scales/)(?!new)[^/]+", "ID", address)
            if kind in kinds or re.search("/api/|/report/", kind):
                continue
            kinds.add(kind)
            page.goto(address)
            page.wait_for_function(
                "() => [...document.querySelectorAll('[data-figure]')].every(own => own.children.length)"
            )
            faults += [
                (kind, violation["id"], violation["nodes"][0]["html"][:150])
                for violation in axe.run(page).response["violations"]
                if violation["impact"] in ("serious", "critical")
            ]
            faults += [(kind, "too wide")] * (
                page.evaluate("document.documentElement.scrollWidth") > TABLET["width"]
            )
            links = page.eval_on_selector_all("a[href]", "links => links.map(a => a.origin + a.pathname)")
            waiting += links
    assert not faults, "\n".join(map(str, faults))
    assert len(kinds) > 35
