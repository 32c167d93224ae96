import re
from html import unescape

import numpy as np
import plotly.graph_objects as go
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from equipoise.accounts.models import User
from equipoise.comparisons.services import start_comparison
from equipoise.studies.models import Group, Participant, Site, Study
from equipoise.trials.models import Trial
from equipoise_analysis.signals.thinning import thinned
from equipoise_frontend.formatting import figures
from tests.support.fixtures import browser_for, enrol, upload, work
from tests.support.recordings import static_file, walk_file

HOSTILE = "<img src=x>%{y}"
FIRST_ACCOUNT = {"username": "admin", "password1": "a long password", "password2": "a long password"}


def crawl(client):
    """Every page that links lead to from the home page."""
    pages, waiting = {}, ["/"]
    while waiting:
        address = waiting.pop()
        if address not in pages:
            response = client.get(address, follow=True)
            assert response.status_code == 200, address
            pages[address] = response.content.decode()
            links = re.findall(r'<a [^>]*href="(/[^"#]*)', pages[address])
            waiting += [unescape(link) for link in links if not link.startswith("/api/")]
    return pages


@pytest.mark.parametrize("role", ["manager", "north_investigator", "north_coordinator"])
def test_every_link_works_says_simulated_and_keeps_users_text_as_text(world, role):
    enrol(world, 2)
    upload(world.manager, world.person, b"", name=HOSTILE, visit=HOSTILE, condition=HOSTILE)
    upload(world.manager, world.person, static_file(), task="static")
    Study.objects.update(simulated=True, name=HOSTILE)
    Group.objects.filter(name="stroke").update(name=HOSTILE)
    Site.objects.filter(slug="north").update(name=HOSTILE)
    Participant.objects.filter(code="P01").update(code=HOSTILE)
    start_comparison(
        world.north_investigator, world.study, "manova", name=HOSTILE, measures=["momentum_rms_frontal"]
    )
    work()
    pages = crawl(browser_for(getattr(world, role)))
    assert len(pages) > 20
    assert ("Tukey pair" in "".join(pages.values())) == (role != "north_coordinator")
    for address, html in pages.items():
        assert "Simulated data" in html, address
        assert "<img src=x" not in html, address
        assert "u003Cimg" not in html, address


def test_a_real_study_is_not_called_simulated(world):
    assert not any("Simulated data" in html for html in crawl(browser_for(world.manager)).values())


def test_the_first_account_is_made_once_and_only_on_the_machine_itself(db, client, settings):
    assert client.get("/", follow=True).redirect_chain[-1][0] == "/setup/"
    assert "createsuperuser" in client.post("/setup/", FIRST_ACCOUNT, REMOTE_ADDR="192.0.2.1").text
    settings.PUBLIC_URL = "https://gait.example"
    assert "createsuperuser" in client.post("/setup/", FIRST_ACCOUNT).text
    settings.PUBLIC_URL = ""
    assert client.post("/setup/", FIRST_ACCOUNT).url == reverse("study-new")
    assert Client().post("/setup/", FIRST_ACCOUNT | {"username": "second"}).url == reverse("login")
    assert [user.username for user in User.objects.all()] == ["admin"]


def test_a_welcome_link_works_once(world):
    member = {
        "add": "member",
        "member-username": "new",
        "member-role": "investigator",
        "member-new_account": "on",
    }
    html = browser_for(world.manager).post(reverse("settings", args=["walk"]), member, follow=True).text
    link, visitor = re.search(r'value="http://testserver([^"]+)"', html)[1], Client()
    visitor.post(
        visitor.get(link).url, {"new_password1": "a long password", "new_password2": "a long password"}
    )
    assert visitor.get(reverse("study", args=["walk"])).status_code == 200
    assert "has been used" in Client().get(link).text


def test_the_studys_own_fields_and_labels_reach_the_forms(world):
    manager = browser_for(world.manager)
    study = {
        "name": "W",
        "visit_labels": "pre\r\npost",
        "participant_fields": "items",
        "segment_table": "de-leva",
        "hip_centre": "harrington",
        "event_method": "foot-speed",
        "onset_method": "backward",
    }
    assert manager.post(reverse("study-edit", args=["walk"]), study).status_code == 302
    person = {"code": "N02", "site": world.north.pk, "extra_0": "seven"}
    html = manager.post(reverse("participant-new", args=["walk"]), person, follow=True).text
    assert "<dt>items</dt><dd>seven</dd>" in html
    assert '<option value="post">' in html
    assert "already has a participant" in manager.post(reverse("participant-new", args=["walk"]), person).text


def test_each_dropped_file_is_a_trial_and_the_page_polls_until_they_end(world):
    browser, address = browser_for(world.north_coordinator), reverse("participant", args=[world.person.pk])

    def drop(**details):
        files = [SimpleUploadedFile("a.trc", walk_file()), SimpleUploadedFile("b.c3d", b"")]
        return browser.post(
            address, {"recordings": files, "task": "walk", "visit": "baseline", **details}, follow=True
        ).text

    assert "Give it in metres" in drop(height_m=175)
    assert "hx-trigger" in drop()
    work()
    assert "hx-trigger" not in browser.get(address).text
    assert "uploaded before" in drop()
    assert sorted(Trial.objects.values_list("run__status", flat=True)) == ["done", "failed"]
    assert "The file is empty" in browser.get(reverse("study", args=["walk"])).text


@pytest.mark.parametrize("query", ["page=99", "page=x", "sort=-group", "sort=nonsense", "site=1", "code=%00"])
def test_lists_bear_any_address(world, query):
    for name in ("participants", "trials", "comparisons", "comparison-new"):
        assert browser_for(world.manager).get(f"{reverse(name, args=['walk'])}?{query}").status_code == 200


@pytest.mark.parametrize("few", [1, 2000])
def test_the_trials_list_filters_newest_first_with_local_times(world, settings, monkeypatch, few):
    monkeypatch.setattr("equipoise_frontend.tables._FEW_ROWS", few)
    settings.TIME_ZONE = "Asia/Tokyo"
    other = Participant.objects.create(site=world.east, code="E01")
    for day, (person, task) in enumerate([(world.person, "walk"), (other, "walk"), (other, "turn")], 1):
        own = upload(world.manager, person, task=task, name=f"file{day}.trc")
        Trial.objects.filter(pk=own.pk).update(created_at=f"2024-03-0{day}T20:30Z")

    def shown(user, **query):
        text = browser_for(user).get(reverse("trials", args=["walk"]), query).text
        return re.findall(r">file(\d)\.trc<.*?(\d Mar 2024, \d\d:30)", text, re.DOTALL)

    assert shown(world.manager, task="walk") == [("2", "3 Mar 2024, 05:30"), ("1", "2 Mar 2024, 05:30")]
    assert [name for name, _ in shown(world.manager, code="e0")] == ["3", "2"]
    assert shown(world.north_coordinator, code="e0") == []


def test_a_long_list_is_counted_only_some_pages_ahead_and_can_be_paged_to_its_end(world, monkeypatch):
    monkeypatch.setattr("equipoise_frontend.paging._PAGES_AHEAD", 2)
    Participant.objects.bulk_create(Participant(site=world.east, code=f"P{n:03}") for n in range(220))
    browser, address, seen = browser_for(world.manager), reverse("participants", args=["walk"]), []
    for number in range(1, 7):
        text = browser.get(address, {"page": number}).text
        seen.append((re.search(r">(\d+–\d+ of [^<]*)", text)[1], ">Next<" in text))
    assert seen == [
        ("1–50 of 100 or more", True),
        ("51–100 of 200 or more", True),
        ("101–150 of 200 or more", True),
        ("151–200 of 221", True),
        ("201–221 of 221", False),
        ("201–221 of 221", False),
    ]


def test_the_momentum_figure_is_valid_plotly_with_six_parts_in_three_planes(world):
    run = upload(world.manager, world.person, mass_kg=60).run
    work()
    figure = go.Figure(
        browser_for(world.manager)
        .get(reverse("run-momentum", args=[run.pk]), {"normalisation": "none"})
        .json()
    )
    assert len({(trace.name, trace.yaxis) for trace in figure.data}) == 18
    assert figure.layout.yaxis2.title.text == "Sagittal<br>(kg·m²/s)"


def test_a_poll_after_logging_out_leads_to_the_login_page(world):
    response = Client().get(reverse("study", args=["walk"]), headers={"HX-Request": "true"})
    assert response["HX-Redirect"].startswith(reverse("login"))


def test_thinning_keeps_peaks_and_gaps():
    values = np.random.default_rng(0).normal(size=100_003)
    values[[5, -1]], values[40_000:41_000] = (9, -9), np.nan
    shown = values[thinned(values)]
    assert len(shown) <= 8000
    assert (np.nanmax(shown), np.nanmin(shown), np.isnan(shown).any()) == (9, -9, True)


def test_significant_figures():
    assert [figures(value) for value in (0.012345, -1234.5, 0, None)] == ["0.0123", "−1234", "0.00", "–"]


def test_a_comparisons_numbers_lead_to_their_definitions_and_their_runs(world):
    person = enrol(world, 2)[0]
    made = start_comparison(
        world.manager, world.study, "manova", measures=["speed_m_s_affected", "mfc_m_left"]
    )
    work()
    browser = browser_for(world.manager)
    pages = crawl(browser)
    anchors = set(re.findall(r'href="/measures/#([^"]+)"', "".join(pages.values())))
    assert {"speed_m_s", "stride_time_s", "statistic-pillais-trace", "statistic-p-value"} <= anchors
    assert anchors <= set(re.findall(r'id="([^"]+)"', pages["/measures/"]))
    made.refresh_from_db()
    row = re.search(rf">{person.code}<.*?</tr>", pages[f"/comparisons/{made.pk}/participants/"], re.DOTALL)[0]
    run = person.visits.get().trials.get().run
    assert f"/runs/{run.pk}/" in row
    assert figures(run.measure_values()["mfc_m_left"]) in row
    assert "/measures/" not in browser.get(f"/comparisons/{made.pk}/report/").getvalue().decode()
