import re

import pytest

from equipoise_analysis.readers.trc import write_trc
from tests.support.c3d_files import c3d_file
from tests.support.fixtures import browser_for, upload, work
from tests.support.recordings import walk, walk_file

FIGURES = ("events", "angles", "clearance", "coordination", "cycles", "momentum")


def shown_values(page):
    return {
        field.name: field.value()
        for field in page.context["gait"]["form"]
        if field.value() not in (None, False)
    }


def test_edits_are_saved_shown_again_and_undone(world):
    trial, browser = upload(world.manager, world.person), browser_for(world.north_coordinator)

    def save(**changes):
        work()
        trial.refresh_from_db()
        values = shown_values(browser.get(f"/trials/{trial.pk}/")) | changes
        response = browser.post(f"/runs/{trial.run_id}/", {name: v for name, v in values.items() if v != ""})
        trial.refresh_from_db()
        return response

    save()
    assert (trial.edits, trial.runs.count()) == ({}, 1)
    first_run, original = trial.run_id, shown_values(browser.get(f"/trials/{trial.pk}/"))
    assert "Give its start and end" in save(phase_0="turn", start_0=1).text
    save(event_2=original["event_2"] + 0.02, event_5="", excluded_0="on", phase_0="turn", start_0=1, end_0=2)
    edits = trial.edits
    assert {name: len(rows) for name, rows in edits.items()} == {"events": 2, "excluded": 1, "phases": 1}
    save()
    assert (trial.edits, trial.runs.count()) == (edits, 2)
    assert "analysed again since" in browser.post(f"/runs/{first_run}/", original, follow=True).text
    assert browser_for(world.investigator).post(f"/runs/{trial.run_id}/", original).status_code == 403
    save(event_2=original["event_2"], event_5=original["event_5"], excluded_0="", phase_0="")
    assert trial.edits == {}


@pytest.mark.parametrize(("duration_s", "has_curves"), [(0.6, False), (1.3, False), (3.0, True)])
def test_the_report_shows_what_a_short_trial_allows(world, duration_s, has_curves):
    trial, browser = (
        upload(world.manager, world.person, write_trc(walk(duration_s), "w")),
        browser_for(world.manager),
    )
    work()
    page = browser.get(f"/trials/{trial.pk}/").text
    assert ("angles.json" in page, "no whole stride" in page) == (has_curves, not has_curves)
    for name in FIGURES:
        response = browser.get(f"/runs/{trial.run_id}/{name}.json")
        assert response.json()["data"] or f"{name}.json" not in page
        assert "NaN" not in response.text


def test_visits_stand_side_by_side_with_their_typed_results(world):
    browser = browser_for(world.north_coordinator)
    visit = upload(world.manager, world.person, mass_kg=50).visit
    upload(world.manager, world.person, walk_file(2), visit="<b>later")
    work()
    typed = {
        "knee_extension_left": 200,
        "standing_times": "1,5 2,5",
        "standing_correct": 2,
        "walking_times": "2.5, 3.5",
    }
    assert "were correct" in browser.post(f"/visits/{visit.pk}/entries/", typed).text
    page = browser.post(f"/visits/{visit.pk}/entries/", typed | {"walking_correct": 1}, follow=True)
    cells = {
        measure.key: cells for table in page.context["pooled"]["tables"] for measure, cells in table.rows
    }
    assert cells["knee_extension_n_kg"] == [[4, None], [None, None]]
    assert cells["visual_walking_mean_time_pct"] == [[150], [None]]
    assert cells["speed_m_s"][0] != cells["speed_m_s"][1]
    assert "<b>later" not in page.text
    figure = browser.get(re.findall('data-figure="(.+?)"', page.text)[0]).json()
    assert "&lt;b&gt;later" in {trace["name"] for trace in figure["data"]}


def test_a_long_trial_is_edited_page_by_page_and_streams_its_series(world):
    trial = upload(world.manager, world.person, c3d_file(walk().names, 1000 * walk(90.0).positions_m))
    browser = browser_for(world.manager)

    def save(page, **changes):
        work()
        trial.refresh_from_db()
        values = shown_values(browser.get(f"/trials/{trial.pk}/?page={page}"))
        browser.post(f"/runs/{trial.run_id}/?page={page}", values | changes)
        trial.refresh_from_db()
        return values

    first = save(1, excluded_3="on", event_4="")
    second = save(2, excluded_110="on", event_230="")
    assert ("event_230" in first, "event_230" in second, "event_4" in second) == (False, True, False)
    assert {name: len(rows) for name, rows in trial.edits.items()} == {"events": 2, "excluded": 2}
    work()
    lines = browser.get(f"/api/v1/trials/{trial.pk}/series/").getvalue().decode().splitlines()
    assert [line.partition(",")[0] for line in lines[1:]] == [f"{at / 100:g}" for at in range(9000)]

    def samples_in_a_second(query):
        times = browser.get(f"/runs/{trial.run_id}/momentum.json?window={query}").json()["data"][0]["x"]
        assert (times[0] < 1, times[-1] > 89) == (True, True)
        return sum(40 <= time_s < 41 for time_s in times)

    assert samples_in_a_second("35,45") == 100
    assert samples_in_a_second("nan,1") == samples_in_a_second("-inf,inf") == samples_in_a_second("") < 30
