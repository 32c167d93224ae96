import csv
import hashlib
import json
import zipfile

import pytest

from equipoise.assessments.models import Assessment
from equipoise.comparisons.methods import methods_text
from equipoise.comparisons.services import preview, start_comparison
from equipoise.estimators import services
from equipoise.estimators.labels import visit_labels
from equipoise.estimators.models import TrainedModel
from equipoise.jobs import runner
from equipoise.studies.models import Participant
from equipoise.studies.services import open_visit
from equipoise.trials import snapshots
from equipoise.trials.models import Trial
from equipoise.trials.pooling import visit_values
from equipoise_analysis.imu import shipped
from tests.support.fixtures import api_for, browser_for, enrol, upload, work
from tests.support.recordings import ankle_file, sensor_file, walk_file

KIND, RANGE = "imu-momentum", "momentum_range_frontal"
QUICK = {"architecture": "narx", "steps": 10}


def test_five_sensors_get_an_estimate_that_names_its_model(world):
    trial = upload(world.north_coordinator, world.person, sensor_file(), height_m=1.7, mass_kg=70)
    feet = upload(
        world.north_coordinator, world.person, sensor_file(rename=lambda c: c.replace("shank", "foot"))
    )
    work()
    api, browser = api_for(world.north_coordinator), browser_for(world.north_coordinator)
    found = api.get(f"/api/v1/trials/{trial.pk}/").json()
    assert (found["status"], found["estimated"], found["warnings"]) == ("done", True, [])
    assert found["details"]["models"][KIND]["sha256"] == shipped.model().sha256
    assert 0.005 < found["measures"][RANGE] < 0.1
    series = api.get(f"/api/v1/trials/{trial.pk}/series/")
    assert "estimated" in series["Content-Disposition"]
    assert all(all(row.values()) for row in csv.DictReader(series.content.decode().splitlines()))
    assert "Angular momentum, estimated" in browser.get(f"/trials/{trial.pk}/").text
    assert "Schreiber" in browser.get("/studies/walk/models/shipped/").text
    refused = api.get(f"/api/v1/trials/{feet.pk}/").json()
    assert not refused["measures"]
    assert "foot sensor left_foot" in refused["warnings"][0]


def test_estimates_stay_out_of_comparisons_unless_asked(world):
    people = enrol(world, 1)
    measured = visit_values(people[0].visits.get(), "walk")[RANGE]
    for seed, person in enumerate([*people, world.person]):
        upload(world.manager, person, sensor_file(seed, person.group.name))
    work()
    assert visit_values(people[0].visits.get(), "walk")[RANGE] == measured
    counts = preview(world.investigator, world.study, "kruskal", measures=[RANGE])
    assert counts["left_out"] == {"Their momentum is not measured from markers": 1}
    made = {
        source: start_comparison(
            world.investigator, world.study, "kruskal", measures=[RANGE], momentum_source=source
        )
        for source in ("measured", "estimated", "both")
    }
    work()
    values = {}
    for source, comparison in made.items():
        comparison.refresh_from_db()
        values[source] = next(
            row["values"][RANGE] for row in comparison.rows if row["code"] == people[0].code
        )
        assert (shipped.NAME in methods_text(comparison)) == (source != "measured")
        assert any("are mixed" in text for text in comparison.result["warnings"]) == (source == "both")
    assert values["measured"] == measured != values["estimated"]
    assert values["both"] == pytest.approx((measured + values["estimated"]) / 2)


def test_an_investigator_trains_and_a_manager_chooses_the_active_model(world):
    people = enrol(world, 2)
    worn = upload(world.manager, world.person, sensor_file())
    work()
    investigator, manager = api_for(world.investigator), api_for(world.manager)
    asked = {"study": "walk", "kind": KIND, "groups": ["control"], "settings": QUICK}
    assert api_for(world.north_coordinator).post("/api/v1/models/", asked, format="json").status_code == 403
    assert (
        investigator.post("/api/v1/models/", asked | {"settings": {"steps": 0}}, format="json").status_code
        == 400
    )
    route = f"/api/v1/models/{investigator.post('/api/v1/models/', asked, format='json').json()['id']}/"
    assert manager.post(f"{route}activate/").status_code == 400
    work()
    model = investigator.get(route).json()
    assert (model["status"], model["number"]) == ("done", 1)
    assert {row["part"] for row in model["report"]["people"] if row["group"] == "stroke"} == {"test"}
    assert model["progress"]["losses"]
    assert hashlib.sha256(investigator.get(f"{route}weights/").content).hexdigest() == model["sha256"]
    assert people[0].code not in investigator.get(f"{route}card/").text
    assert api_for(world.north_investigator).get(route).status_code == 404
    assert "Table 2" in browser_for(world.investigator).get(f"/models/{model['id']}/").text

    assert investigator.post(f"{route}activate/").status_code == 403
    used = []
    for change in ("activate", "deactivate"):
        assert manager.post(f"{route}{change}/").status_code == 200
        work()
        used.append(Trial.objects.get(pk=worn.pk).run.details["models"][KIND]["id"])
    assert used == [model["id"], None]
    assert (worn.runs.count(), people[0].visits.get().trials.get().runs.count()) == (3, 1)


def test_a_training_that_is_cancelled_while_it_runs_stores_nothing(world):
    enrol(world, 1)
    model = services.start_training(world.investigator, world.study, KIND, settings=QUICK)
    TrainedModel.objects.update(status="running", attempts=1)
    model.refresh_from_db()
    services.cancel(world.investigator, model)
    with pytest.raises(ValueError, match="cancelled"):
        model.work()
    runner.perform(TrainedModel, model.pk)
    model.refresh_from_db()
    assert (model.status, model.report, bool(model.weights)) == ("cancelled", None, False)
    assert services.start_training(world.investigator, world.study, KIND).number == 2


@pytest.mark.long
def test_the_commands_go_from_markers_to_a_model_to_an_estimate(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "batch.zip", "w") as batch:
        batch.writestr("participants.csv", "code,group\n" + "".join(f"P{n},control\n" for n in range(4)))
        batch.writestr(
            "trials.csv", "file,participant,task\n" + "".join(f"{n}.trc,P{n},walk\n" for n in range(4))
        )
        for number in range(3):
            batch.writestr(f"{number}.trc", walk_file(number))
    train = (
        "train",
        KIND,
        tmp_path / "batch.zip",
        "--out",
        tmp_path / "model",
        "--steps",
        10,
        "--from-shipped",
    )
    status, report, _ = cli(*train, "--json")
    assert (status, report["left_out"][0]["reason"]) == (0, "The batch has no file 3.trc.")
    assert report["groups"][0]["model"]["pooled_r"] > 0.97
    assert report == json.loads((tmp_path / "model/report.json").read_text())
    assert "holds a model already" in cli(*train)[2]

    (tmp_path / "walk.trc").write_bytes(walk_file(5))
    tables = []
    for seed in (1, 1, 2):
        assert (
            cli(
                "virtual-imu", tmp_path / "walk.trc", "--out", tmp_path / "imu.csv", "--noise", "--seed", seed
            )[0]
            == 0
        )
        tables.append((tmp_path / "imu.csv").read_text())
    assert tables[0] == tables[1] != tables[2]
    analyse = (
        "analyze",
        KIND,
        tmp_path / "imu.csv",
        "--height",
        1.7,
        "--mass",
        70,
        "--series",
        tmp_path / "out.csv",
    )
    status, found, _ = cli(*analyse, "--model", tmp_path / "model", "--json")
    assert (status, found["parameters"]["model_sha256"]) == (0, report["sha256"])
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert len(rows) == tables[0].count("\n") - 1
    assert all(row["trunk_sagittal"] and row["total_frontal"] for row in rows)
    assert cli(*analyse, "--model", tmp_path / "walk.trc")[0] == 2
    assert "no sensors" in cli("analyze", KIND, tmp_path / "walk.trc")[2]


def test_an_active_ankle_model_scores_new_uploads(world):
    people = enrol(world, 3)
    for person in people:
        falls = {"in_12m": 2 * (person.group == world.stroke)}
        Assessment.objects.create(
            visit=person.visits.get(), scale="falls", values=falls, entered_by=world.manager
        )
    unlabelled = upload(world.manager, world.person, ankle_file(50, "stroke"))
    work()
    api, asked = (
        api_for(world.manager),
        {"label": "faller", "sensors": ["1"], "classifiers": ["c45"], "keep": "knn"},
    )
    for settings in ({"label": "height"}, {"label": "group"}):
        assert (
            api.post(
                "/api/v1/models/", {"study": "walk", "kind": "trip-risk", "settings": settings}, format="json"
            ).status_code
            == 400
        )
    risk = services.start_training(world.investigator, world.study, "trip-risk", settings=asked)
    angles = services.start_training(world.investigator, world.study, "joint-angles")
    work()
    for model in (risk, angles):
        services.set_active(world.manager, model, True)
    seen = upload(world.manager, people[0], ankle_file(1))
    work()
    assert [row["code"] for row in risk.report["left_out"]] == ["N01"]
    assert sum(row["at_risk"] for row in risk.report["people"]) == 6
    assert risk.report["by_site"]["knn"]["auc"] > 0.9
    found = api.get(f"/api/v1/trials/{unlabelled.pk}/").json()
    assert (found["measures"]["estimated_trip_risk"] > 0.5, found["estimated"]) == (True, False)
    coordinator = browser_for(world.north_coordinator)
    page = coordinator.get(f"/trials/{unlabelled.pk}/").text
    assert all(text in page for text in ("Research results", risk.headline, angles.headline))
    assert "learned from this person" not in page
    assert "learned from this person" in coordinator.get(f"/trials/{seen.pk}/").text
    counts = preview(
        world.investigator, world.study, "kruskal", measures=["estimated_knee_swing_range_deg_affected"]
    )
    assert counts["groups"] == {"control": 2}
    investigator = browser_for(world.investigator)
    assert "Table 26" in investigator.get(f"/models/{angles.pk}/").text
    assert "prevalence of 0.4," in investigator.get(f"/models/{risk.pk}/?prevalence=0.4").text
    assert "prevalence of 0.15," in investigator.get(f"/models/{risk.pk}/?prevalence=7").text


def test_a_persons_label_comes_from_their_first_visit_with_one(world):
    for label, trips in (("a", None), ("b", 2), ("c", 1)):
        upload(world.manager, world.person, visit=label)
        open_visit(
            world.manager, world.person, label, entries=trips and {"obstacles": {"trip": trips, "clear": 4}}
        )
    work()
    people = snapshots.take(world.study, Participant.objects.all())
    assert visit_labels("contacts", people) == {people[0].visits[1].id: "multiple contacts"}


def test_the_trip_risk_command_reads_its_label_and_device_from_the_batch(cli, tmp_path):
    groups = ["control", "stroke"] * 4
    people = "".join(f"P{n},any,{'Yes' if n % 2 else 'no'},{group}\n" for n, group in enumerate(groups))
    (tmp_path / "participants.csv").write_text("code,group,Tripped,Device\n" + people)
    (tmp_path / "trials.csv").write_text(
        "file,participant,task\n" + "".join(f"{n}.csv,P{n},walk\n" for n in range(8))
    )
    for number, group in enumerate(groups):
        (tmp_path / f"{number}.csv").write_bytes(ankle_file(number, group))
    train = ("train", "trip-risk", tmp_path, "--out", tmp_path / "model", "--sensors", "2", "--label")
    assert "no column “fell”" in cli(*train, "fell")[2]
    status, report, _ = cli(*train, "tripped", "--json")
    assert (status, len(report["by_window"]), report["confounders"]["device"]) == (0, 8, 1)
    assert {"auc", "recall", "precision", "ppv"} <= report["by_participant"]["one-rule"].keys()
    status, found, _ = cli(
        "analyze", "trip-risk", tmp_path / "1.csv", "--model", tmp_path / "model", "--json"
    )
    assert found["measures"]["estimated_trip_risk"] > 0.5
