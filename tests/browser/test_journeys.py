import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.browser.steps import drop, follow, log_in, press
from tests.support.live import Installation
from tests.support.recordings import stance_file, walk_file
from tests.support.sensor_files import cryptic_table

PASSWORD, SCALES = "a long password", ["mini_best", "fga", "abc"]


def test_from_login_to_upload_to_plot_to_manova(tmp_path, visit):
    with Installation(tmp_path).serving("--demo") as demo, visit(demo) as page:
        password = (tmp_path / "demo-password").read_text()
        log_in(page, "coordinator-north", password)
        expect(page.get_by_text("Simulated data.")).to_be_visible()
        follow(page, "Add participant")
        page.get_by_label("Code").fill("N99")
        page.get_by_label("Group").select_option(label="stroke")
        press(page, "Save")
        page.get_by_label("Mass (kg)").fill("70")
        page.wait_for_function("() => 'Plotly' in window")
        drop(page, "walk.trc", walk_file(7, "stroke"))
        press(page, "Upload")
        expect(page.locator(".status.done")).to_be_visible()

        follow(page, "walk.trc")
        plot = page.locator("#momentum .js-plotly-plot")
        expect(plot.locator(".scatterlayer .trace")).to_have_count(18)
        page.get_by_label("Normalisation").select_option("none")
        expect(plot.get_by_text("kg·m²/s").first).to_be_visible()
        check_zoom_and_playback(page, plot)
        with page.expect_download() as download:
            follow(page, "Download CSV")
        assert download.value.path().read_text().startswith("time_s,total_frontal")
        plot.hover()
        with page.expect_download() as download:
            plot.locator("[data-title='Download as PNG']").click()
        assert download.value.path().read_bytes().startswith(b"\x89PNG")
        check_gait_report(page)

        log_in(page, "investigator", password)
        follow(page, "New comparison")
        for plane in ("frontal", "sagittal"):
            page.get_by_label(f"Whole body, {plane} range", exact=True).check()
        for group in ("parkinson", "faller", "parkinson-freezing", "frontal-gait"):
            page.get_by_label(group, exact=True).uncheck()
        expect(page.locator("#preview tr", has_text="stroke")).to_contain_text("n = 10")
        press(page, "Run MANOVA")
        expect(page.get_by_role("heading", name="MANOVA, n = 19")).to_be_visible()
        expect(page.get_by_role("cell", name="control − stroke")).to_have_count(2)
        expect(page.locator("[data-figure]").first.locator(".point")).to_have_count(19 + 2)
        check_report_and_plan(page, tmp_path)

        follow(page, "API reference")
        expect(page.get_by_text("/api/v1/trials/", exact=False).first).to_be_visible()


@pytest.mark.long
def test_a_training_is_watched_and_cancelled(tmp_path, visit):
    with Installation(tmp_path).serving("--demo") as demo, visit(demo) as page:
        log_in(page, "investigator", (tmp_path / "demo-password").read_text())
        follow(page, "Models")
        follow(page, "Train a model")
        for name in ("East", "West"):
            page.get_by_label(name, exact=True).uncheck()
        page.get_by_label("Training steps").fill("100")
        press(page, "Train")
        points = page.locator("#loss .scatterlayer .point")
        # A training yields the processor to everything else, other tests included.
        expect(points.first).to_be_visible(timeout=240_000)
        expect(points).not_to_have_count(points.count())
        press(page, "Cancel training")
        expect(page.get_by_text("Cancelled by investigator.")).to_be_visible()
        follow(page, "Models")
        page.get_by_role("link", name="Shipped momentum model").click()
        expect(page.locator("#trial .scatterlayer .trace")).to_have_count(15 * 5)


def check_report_and_plan(page, folder):
    with page.expect_download() as download:
        follow(page, "Report (HTML)")
    download.value.save_as(folder / "report.html")
    offline = page.context.browser.new_context(offline=True)
    report = offline.new_page()
    report.goto((folder / "report.html").as_uri())
    expect(report.locator(".js-plotly-plot")).to_have_count(4)
    expect(report.get_by_text("We analysed 19 participants from 3 sites")).to_be_visible()
    offline.close()

    follow(page, "Comparisons")
    press(page, "Bonora 2017, Figures 4 to 6: one-leg stance and its validity")
    expect(page.locator(".status.done")).to_have_count(11)
    follow(page, "Sensors against the stopwatch")
    expect(page.get_by_text("Limits of agreement", exact=True)).to_be_visible()
    follow(page, "Cohort")
    expect(page.locator("[data-figure] .point")).to_have_count(55 + 18)


def check_gait_report(page):
    expect(page.locator("#angles").get_by_text("control, mean ± SD (n = 3)")).to_be_visible()
    expect(page.locator("#clearance").get_by_text("Minimum foot clearance")).to_be_visible()
    expect(page.locator("#coordination").get_by_text("Hip-knee coupling angle")).to_be_visible()
    page.get_by_label("Exclude the").first.check()
    page.get_by_text("Correct events").click()
    event = page.get_by_label("Left foot strike", exact=True).first
    event.fill(f"{float(event.input_value()) + 0.03:.3f}")
    page.get_by_text("Label phases").click()
    page.get_by_label("Phase", exact=True).first.select_option("stair_ascent")
    page.get_by_label("From (s)").first.fill("0.5")
    page.get_by_label("To (s)").first.fill("2")
    with page.expect_navigation():
        press(page, "Save and analyse")
    for text in ("Corrected", "Stair ascent"):
        expect(page.locator("#time-line").get_by_text(text)).to_be_visible()
    expect(page.locator("tr.excluded")).to_have_count(1)
    expect(page.get_by_role("link", name="Run of")).to_have_count(2)
    follow(page, "N99")
    expect(page.locator("#side-by-side").get_by_text("Left knee flexion")).to_be_visible()


def check_zoom_and_playback(page, plot):
    plot.scroll_into_view_if_needed()
    box = plot.locator(".nsewdrag").first.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.4 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], middle, steps=4)
    page.mouse.up()
    page.wait_for_function(
        "() => [...document.querySelectorAll('.timeline .js-plotly-plot')].every(plot => "
        "plot.layout.xaxis.range[0] > 1)"
    )
    assert plot.evaluate("plot => [...new Set(plot._fullData.map(trace => trace.xaxis))]") == ["x"]

    pixels = page.locator("canvas").evaluate("canvas => canvas.toDataURL()")
    press(page, "Play")
    expect(page.locator("output")).to_have_text(re.compile(r"1\.[3-9]\d s"))
    press(page, "Pause")
    assert page.locator("canvas").evaluate("canvas => canvas.toDataURL()") != pixels
    start, end = plot.evaluate("plot => plot.layout.xaxis.range")
    box, cursor = (
        plot.locator(".nsewdrag").first.bounding_box(),
        page.locator("#momentum .cursor").bounding_box(),
    )
    at_cursor = start + (end - start) * (cursor["x"] - box["x"]) / box["width"]
    assert abs(at_cursor - float(page.locator("output").inner_text().split()[0])) < 0.02


def test_from_an_empty_installation_to_a_status_that_changes_without_a_reload(tmp_path, visit):
    with Installation(tmp_path).serving("--workers", "0") as empty, visit(empty) as page:
        page.get_by_label("Username").fill("admin")
        for field in page.locator("[type=password]").all():
            field.fill(PASSWORD)
        press(page, "Create account")
        for form, button, values in (
            ("main", "Create study", ("Falls", "falls")),
            ("#sites", "Add site", ("South clinic", "south")),
            ("#groups", "Add group", ("faller",)),
            ("#members", "Add member", ("south-coordinator",)),
        ):
            for index, value in enumerate(values):
                page.locator(f"{form} [type=text]").nth(index).fill(value)
            with page.expect_navigation():
                press(page, button)
        welcome = page.locator(".copy").input_value()
        press(page, "Log out")
        page.goto(welcome)
        for field in page.locator("[type=password]").all():
            field.fill(PASSWORD)
        press(page, "Save and log in")

        follow(page, "Add participant")
        page.get_by_label("Code").fill("S01")
        press(page, "Save")
        page.locator("[type=file]").set_input_files(
            [
                {"name": name, "mimeType": "text/plain", "buffer": data}
                for name, data in (("a.trc", walk_file()), ("b.c3d", b""))
            ]
        )
        press(page, "Upload")
        expect(page.locator(".status.queued")).to_have_count(2)
        page.evaluate("window.sameDocument = true")
        worker = empty.start("worker", "--processes", "1")
        try:
            expect(page.locator(".status.done")).to_be_visible()
            expect(page.get_by_text("The file is empty")).to_be_visible()
        finally:
            worker.terminate()
            worker.wait(60)
        assert page.evaluate("window.sameDocument")


def test_from_a_dropped_batch_through_a_map_and_a_table_import(tmp_path, visit):
    with Installation(tmp_path).serving() as site, ExitStack() as stack:
        api, _ = site.new_study(PASSWORD)
        api.post("studies/walk/protocol/", baseline={"trials": {}, "scales": SCALES})
        page = stack.enter_context(visit(site))
        log_in(page, "admin", PASSWORD)
        follow(page, "Import")
        drop(page, "N01_turn.trc", walk_file())
        drop(page, "feet.csv", cryptic_table())
        press(page, "Preview batch")
        expect(page.get_by_label("N01_turn.trc: task")).to_have_value("turn")
        page.get_by_label("feet.csv: participant").fill("E50")
        press(page, "Import")
        expect(page.get_by_text("1 failed")).to_be_visible()

        follow(page, "feet.csv")
        follow(page, "Map this file's columns")
        page.get_by_label("Rate (Hz)").fill("100")
        for column, axis in zip(("Q1", "Q2", "Q3"), "xyz", strict=True):
            page.get_by_label(f"{column}: signal").select_option(f"acc_{axis}")
            page.get_by_label(f"{column}: placement").select_option("left_foot")
        press(page, "Save and analyse again")
        expect(page.locator("[data-figure] .scatterlayer .trace")).to_have_count(3)
        expect(page.get_by_text("No gyroscope")).to_be_visible()

        follow(page, "Import")
        table = {
            "name": "people.csv",
            "mimeType": "text/csv",
            "buffer": b"ID;Date;Reach\nE50;03/04/2024;9,5\n",
        }
        page.locator("#table [type=file]").set_input_files(table)
        press(page, "Preview table")
        page.get_by_label("Which comes first").select_option("day-first")
        press(page, "Update preview")
        press(page, "Import")
        follow(page, "See the participants")
        follow(page, "E50")
        expect(page.get_by_text("3 Apr 2024")).to_be_visible()
        expect(page.get_by_text("9.5", exact=True)).to_be_visible()
        check_scales_and_stance(page)


def check_scales_and_stance(page):
    follow(page, "Scales and checklist")
    expect(page.get_by_text("The protocol still expects: Mini-BESTest; FGA; ABC.")).to_be_visible()
    follow(page, "Mini-BESTest")
    expect(page.get_by_label("Standing up")).to_be_focused()
    page.keyboard.type("2221")
    expect(page.locator("#scores tr", has_text="Anticipatory")).to_contain_text("5")
    expect(page.locator("#scores tr", has_text="Total")).to_contain_text("–")
    page.keyboard.type("22012222222" + "7")
    expect(page.locator("#scores")).to_contain_text("Two tasks: give a whole number from 0 to 2")
    page.keyboard.press("ArrowUp")
    page.keyboard.type("2")
    expect(page.locator("#scores tr", has_text="Total")).to_contain_text("25")
    page.keyboard.press("Enter")
    expect(page.get_by_text("The protocol still expects: FGA; ABC.")).to_be_visible()

    follow(page, "Upload trials")
    page.get_by_label("Task", exact=True).first.select_option("one-leg-stance")
    drop(page, "stance.csv", stance_file("right", 6.0))
    press(page, "Upload")
    follow(page, "stance.csv")
    expect(page.get_by_role("heading", name="One-leg stance, right leg lifted")).to_be_visible()
    expect(page.locator("#stance .annotation")).to_have_count(5)
    page.get_by_label("Stop (s)").focus()
    area = page.locator("#stance .nsewdrag").first
    box = area.bounding_box()
    area.click(position={"x": 0.6 * box["width"], "y": box["height"] / 2}, force=True)
    expect(page.get_by_label("Stop (s)")).to_have_value(re.compile(r"^(8\.[0-2]|7\.9|8$)"))
    press(page, "Save and analyse")
    expect(page.get_by_label("Stop (s), moved")).to_be_visible()
    expect(page.locator("tr", has_text="Balance duration")).to_contain_text(re.compile(r"3\.[1-4]"))
    expect(page.get_by_text("edited by admin")).to_be_visible()
