"""Every test through the API and the pages, its downloads, and its R script under real R."""

import io
import shutil
import subprocess
import zipfile

import numpy as np
import openpyxl
import pytest

from equipoise.comparisons.models import Comparison
from equipoise.comparisons.plans import PLANS
from equipoise.studies.models import Participant
from tests.platform.test_comparisons import ask, compare
from tests.support.fixtures import api_for, browser_for, enrol, upload, work
from tests.support.recordings import walk_file

SPEED, KNEE, TIME, WIDTH = (
    f"{key}_affected" for key in ("speed_m_s", "knee_swing_peak_deg", "stride_time_s", "step_width_m")
)
CHOICES = {
    "manova": {"measures": [SPEED, KNEE], "covariates": ["age"], "factors": ["site"], "interaction": True},
    "ancova": {"measures": [SPEED], "covariates": ["age"], "transform": "box-cox"},
    "kruskal": {"measures": [WIDTH], "group_by": "site"},
    "curves": {"measures": [], "curve": "knee_flexion", "factors": ["site"]},
    "paired": {"measures": [SPEED], "visit": "baseline", "second_visit": "later"},
    "correlation": {"measures": [SPEED, KNEE, "age"]},
    "bland-altman": {"measures": ["speed_m_s_left", "travel_speed_m_s"]},
    "stepwise": {"measures": [KNEE, TIME, WIDTH, "age"], "outcome": SPEED},
    "pca": {"measures": [], "curve": "toe_height_m"},
    "factors": {"measures": [SPEED, KNEE, TIME, WIDTH, "mfc_m_affected", "age"], "factor_count": 2},
}


def numbers_in(value):
    if isinstance(value, dict | list):
        return [
            number
            for inner in (value.values() if isinstance(value, dict) else value)
            for number in numbers_in(inner)
        ]
    return [value] if isinstance(value, int | float) else []


def run_in_r(bundle, folder):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    zipfile.ZipFile(io.BytesIO(bundle)).extractall(folder)
    done = subprocess.run(["Rscript", "analysis.R"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    lines = (
        line.rpartition(": ")
        for line in done.stdout.splitlines()
        if ": " in line and not line.startswith(("random", "rows"))
    )
    return [(name, float(word)) for name, _, words in lines for word in words.split()]


def test_every_test_runs_shows_downloads_and_agrees_with_its_r_script(world, tmp_path):
    for number, person in enumerate(enrol(world, 4)[:7]):
        upload(world.manager, person, walk_file(40 + number), visit="later")
    world.stroke.name = '=HYPERLINK("x") <i>'
    world.stroke.save()
    work()
    api, browser = api_for(world.investigator), browser_for(world.investigator)
    for test, choices in CHOICES.items():
        found = compare(world.investigator, test=test, **choices)
        assert (found["status"], found["result"]["n"]) == ("done", 7 if test == "paired" else 16), found[
            "message"
        ]
        page, address = browser.get(f"/comparisons/{found['id']}/"), f"/api/v1/comparisons/{found['id']}"
        assert ("data-figure" in page.text, "We analysed" in page.text, "<i>" in page.text) == (
            True,
            True,
            False,
        )
        again = browser.get(f"/studies/walk/comparisons/new/?{page.context['again']}").context["form"]
        assert (again["test"].value(), again["measures"].value() or []) == (test, choices["measures"])
        assert api.get(f"{address}/changes/").json() == {"added": [], "dropped": [], "changed": []}
        assert "\n=" not in api.get(f"{address}/tables/").text
        book = openpyxl.load_workbook(io.BytesIO(api.get(f"{address}/workbook/").content))
        assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} == {"s", "n"}

        ours, theirs = (
            np.array(numbers_in(found["result"])),
            run_in_r(api.get(f"{address}/script/").content, tmp_path),
        )
        assert theirs
        for name, value in theirs:
            # The guard against formulas renames one group, which can turn a pair round.
            assert np.isclose(
                np.abs(ours),
                abs(value),
                rtol=1e-4 if test == "factors" else 1e-6,
                atol=1e-5 * (test == "factors"),
            ).any(), (test, name, value)


def test_ten_uploads_change_no_n_and_newer_data_are_announced(world):
    person, api = enrol(world)[0], api_for(world.investigator)
    first = compare(world.investigator, measures=[SPEED])
    for number in range(10):
        upload(world.manager, person, walk_file(1) + b"\n" * (number + 1))
    upload(world.manager, world.person)
    work()
    assert api.get(f"/api/v1/comparisons/{first['id']}/changes/").json() == {
        "added": ["N01"],
        "dropped": [],
        "changed": ["P01"],
    }
    assert (
        "Newer data exist" in browser_for(world.investigator).get(f"/comparisons/{first['id']}/changes/").text
    )
    assert api.get(f"/api/v1/comparisons/{first['id']}/").json() == first
    Participant.objects.filter(code="N01").update(group=None)
    second = compare(world.investigator, measures=[SPEED])["result"]
    assert (second["n"], second["terms"]["group"]["p"]) == (
        12,
        pytest.approx(first["result"]["terms"]["group"]["p"]),
    )


def test_constructs_categories_previews_and_the_cohort_page(world):
    for number, person in enumerate(enrol(world)):
        person.visits.update(entries={"obstacles": {"trip": number % 3, "clear": 8}})
    body = {
        "study": "walk",
        "test": "manova",
        "construct": "Joint kinematics",
        "side": "left",
        "group_by": "obstacle_multiple_contacts",
    }
    counts = api_for(world.investigator).post("/api/v1/comparisons/preview/", body, format="json").json()
    assert counts == {"groups": {"multiple": 4, "one or none": 8}, "left_out": {"No matching walk trial": 1}}
    assert not Comparison.objects.exists()
    keys = [
        f"{joint}_swing_{what}_deg_left" for joint in ("hip", "knee", "ankle") for what in ("peak", "range")
    ]
    assert ask(world.investigator, **body, measures=[]).data["measures"] == keys
    for user, everyone in ((world.investigator, 13), (world.north_investigator, 7)):
        page = browser_for(user).get("/studies/walk/cohort/")
        assert page.context["tables"][0].rows[-1][-1] == everyone
        links = [link for trace in page.context["figure"]["data"] for link in trace.get("customdata", [])]
        assert [link.split("/")[1] for link in links] == ["trials"] * (everyone - 1)
    assert "All sites,7,6,13" in browser_for(world.manager).get("/studies/walk/cohort/?format=csv").text
    assert browser_for(world.north_coordinator).get("/studies/walk/cohort/").status_code == 403


@pytest.mark.parametrize(
    "choices",
    [
        {"test": "ancova"},
        {"test": "curves"},
        {"test": "stepwise"},
        {"curve": "knee_flexion"},
        {"group_by": "shoe"},
        {"test": "paired", "measures": [SPEED]},
        {"test": "paired", "measures": [SPEED], "second_visit": "later"},
        {"test": "correlation", "covariates": ["age"]},
        {"group_by": "site", "factors": ["site"]},
    ],
)
def test_choices_that_do_not_fit_the_test_are_refused(world, choices):
    assert ask(world.investigator, **choices).status_code == 400


def test_plans_run_what_the_study_can_and_explain_the_rest(world):
    enrol(world, 4)
    api, browser = api_for(world.investigator), browser_for(world.investigator)
    ids = {
        plan: api.post("/api/v1/comparisons/plans/", {"study": "walk", "plan": plan}).data["ids"]
        for plan in PLANS
    }
    work()
    assert [len(own) for own in ids.values()] == [10, 9, 8, 11]
    assert set(Comparison.objects.values_list("status", flat=True)) == {"done", "failed"}
    spatiotemporal = Comparison.objects.get(plan="benson-groups", name="Spatiotemporal parameters")
    assert len(spatiotemporal.result["anova"]) == 4
    assert "left out: Treadmill speed." in " ".join(spatiotemporal.result["warnings"])
    for own in ids.values():
        assert "Each in full" in browser.get(f"/comparisons/{own[0]}/plan/").text
    assert (
        "Spatiotemporal parameters,16,Group,"
        in browser.get(f"/comparisons/{spatiotemporal.pk}/plan/?format=csv").text
    )
    assert "Plotly.newPlot" in browser.get(f"/comparisons/{spatiotemporal.pk}/report/").text
    assert (
        browser_for(world.north_investigator).get(f"/comparisons/{spatiotemporal.pk}/plan/").status_code
        == 404
    )
