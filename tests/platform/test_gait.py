"""Gait through the API: edits, pooled measures, the affected side and comparisons."""

import csv
import io
from statistics import fmean

import numpy as np
import pytest

from equipoise.studies.models import Group, Participant
from equipoise.trials import pooling
from equipoise.trials.control_band import reference_curves
from equipoise_analysis.readers.trc import write_trc
from equipoise_analysis.simulation.capture import Lab
from equipoise_analysis.simulation.obstacles import record_obstacles
from equipoise_analysis.simulation.walker import Walker
from tests.platform.test_comparisons import compare
from tests.support.fixtures import api_for, enrol, upload, work
from tests.support.recordings import walk, walk_file, without


def analysed(api, trial):
    work()
    return api.get(f"/api/v1/trials/{trial.pk}/").json()


def emg_file(amplitude_mv):
    time_s = np.arange(2800) / 1000
    rows = (f"{t:.3f},{amplitude_mv * np.sin(200 * np.pi * t):.5f}" for t in time_s)
    return "\n".join(["time_s,Left Tibialis Anterior EMG (mV)", *rows]).encode()


def test_edits_make_a_new_run_and_keep_the_old_one(world, api):
    trial = upload(world.manager, world.person, write_trc(walk(5.0), "w"))
    before, address = analysed(api, trial), f"/api/v1/trials/{trial.pk}/"
    stride = next(row for row in api.get(f"{address}gait/").json()["strides"] if row["stride_time_s"])
    edits = {
        "events": [
            {
                "name": "foot_off",
                "side": stride["side"],
                "from_s": stride["off_s"],
                "to_s": stride["off_s"] + 0.05,
            }
        ],
        "excluded": [{"side": "left", "time_s": 2.5}],
        "phases": [{"label": "stair_ascent", "start_s": 1, "end_s": 3}],
    }
    assert api_for(world.investigator).patch(address, {"edits": edits}, format="json").status_code == 403
    late = {"excluded": [{"side": "left", "time_s": 50}]}
    assert "within the trial" in api.patch(address, {"edits": late}, format="json").json()["edits"][0]
    for _ in range(2):
        assert api.patch(address, {"edits": edits}, format="json").status_code == 200
    after = analysed(api, trial)
    assert trial.runs.count() == 2
    assert after["measures"]["stride_count_left"] == before["measures"]["stride_count_left"] - 1
    assert "momentum_range_frontal_stair_ascent" in after["measures"]
    assert [e["used"] for e in api.get(f"{address}gait/").json()["events"] if e["source"] == "manual"] == [
        True
    ]
    old, new = (
        list(csv.DictReader(io.StringIO(api.get(f"/api/v1/runs/{t['run']}/strides/").text)))
        for t in (before, after)
    )
    assert [[row["excluded"] for row in rows].count("True") for rows in (old, new)] == [0, 1]
    assert api.get(f"{address}angles/").text.startswith("time_s,left_hip_flexion,")


def test_a_lower_body_trial_is_done_and_says_what_it_lacks(world, api):
    markers = without(walk(), "LELB", "RELB", "LWRA", "LWRB", "RWRA", "RWRB")
    trial = upload(world.manager, world.person, write_trc(markers, "w"))
    found = analysed(api, trial)
    assert (found["status"], found["details"]["analyses"]) == ("done", ["gait"])
    assert "There is no momentum result" in " ".join(found["warnings"])
    assert api.get(f"/api/v1/trials/{trial.pk}/series/").status_code == 404


def test_the_affected_side_is_drawn_once_until_one_is_given(world, api):
    trial, address = (
        upload(world.manager, world.person, walk_file(1, "stroke")),
        f"/api/v1/participants/{world.person.pk}/",
    )
    drawn = api.get(address).json()["drawn_side"]
    other = "left" if drawn == "right" else "right"
    for given, side in (("", drawn), (other, other), ("", drawn)):
        api.patch(address, {"affected_side": given, "drawn_side": other})
        measures = analysed(api, trial)["measures"]
        assert measures["knee_swing_peak_deg_affected"] == measures[f"knee_swing_peak_deg_{side}"]
    assert trial.runs.count() == 1
    assert {Participant().drawn_side for _ in range(60)} == {"left", "right"}


def test_a_visit_pools_strides_obstacles_and_entries(world, api):
    walks = [
        upload(world.manager, world.person, data, mass_kg=70)
        for data in (write_trc(walk(6.0), "w"), walk_file(4))
    ]
    for outcomes in (["trip", "clear"], ["clear", "clear"]):
        upload(
            world.manager,
            world.person,
            write_trc(record_obstacles(Walker(), outcomes, Lab(rate_hz=50)), "o"),
            "obstacle",
        )
    work()
    address = f"/api/v1/visits/{walks[0].visit_id}/"
    assert api.patch(address, {"entries": {"obstacles": {"fell": 1}}}, format="json").status_code == 400
    api.patch(address, {"entries": {"strength_n": {"dorsiflexion_left": 140}}}, format="json")
    found = api.get(f"{address}measures/").json()
    strides = [
        row for trial in walks for row in api.get(f"/api/v1/trials/{trial.pk}/gait/").json()["strides"]
    ]
    heights = [row["mfc_m"] for row in strides if row["side"] == "left" and row["mfc_m"] is not None]
    assert (found["mfc_m_left"], found["sd_mfc_m_left"]) == pytest.approx(
        (fmean(heights), np.std(heights, ddof=1))
    )
    assert (found["obstacle_trip_pct"], found["dorsiflexion_n_kg_left"]) == (25, 2)


def test_a_contraction_scales_the_visits_emg_whichever_comes_first(world, api):
    files = [io.BytesIO(walk_file()), io.BytesIO(emg_file(0.4))]
    files[0].name, files[1].name = "walk.trc", "emg.csv"
    sent = api.post("/api/v1/trials/", {"participant": world.person.pk, "task": "walk", "files": files})
    trial = world.person.visits.get().trials.get(pk=sent.data["id"])
    assert "no maximal contraction" in " ".join(analysed(api, trial)["warnings"])
    upload(world.manager, world.person, emg_file(2), "max-contraction", "mvc.csv")
    assert analysed(api, trial)["measures"]["tibialis_anterior_swing_peak_pct_left"] == pytest.approx(
        20, abs=0.5
    )
    assert (
        "needs EMG" in analysed(api, upload(world.manager, world.person, task="max-contraction"))["message"]
    )


def test_a_comparison_takes_pooled_typed_and_cohort_measures(world):
    people = enrol(world)
    for number, person in enumerate(people[1:]):
        person.visits.update(entries={"obstacles": {"trip": number % 4, "clear": 8}})
    keys = ["knee_swing_peak_deg_affected", "obstacle_trip_pct", "toe_pc1_m_affected"]
    found = compare(world.investigator, measures=keys)
    assert found["result"]["n"] == 11
    assert [row["reason"] for row in found["left_out"]] == ["No matching walk trial", "No value for: Trips"]
    assert "fitted on these people's" in " ".join(found["result"]["warnings"])
    row, own = found["rows"][0], pooling.visit_values(people[1].visits.get(), "walk")
    assert [row["values"][key] for key in keys[:2]] == [own[key] for key in keys[:2]]
    control, stroke = (found["result"]["groups"][name]["mean"][keys[2]] for name in ("control", "stroke"))
    assert control * stroke < 0


def test_the_control_band_holds_only_others_whom_the_viewer_may_see(world):
    trial = enrol(world)[0].visits.get().trials.get()

    def people(user):
        return len(reference_curves(user, trial).curves.get("knee_flexion", ()))

    assert (people(world.manager), people(world.north_coordinator)) == (5, 2)
    api_for(world.manager).patch(f"/api/v1/groups/{world.stroke.pk}/", {"is_reference": True})
    assert list(Group.objects.filter(is_reference=True)) == [world.stroke]
    assert people(world.manager) == 6


def test_the_command_gives_events_measures_and_angles(cli, tmp_path):
    for name, data in (("walk.trc", walk_file()), ("emg.csv", emg_file(1)), ("mvc.csv", emg_file(2))):
        (tmp_path / name).write_bytes(data)
    options = [
        "--mvc",
        tmp_path / "mvc.csv",
        "--affected",
        "left",
        "--series",
        tmp_path / "out.csv",
        "--json",
    ]
    status, result, _ = cli("analyze", "gait", tmp_path / "walk.trc", tmp_path / "emg.csv", *options)
    assert status == 0
    assert {(e["name"], e["source"]) for e in result["events"]} == {
        ("foot_strike", "detected"),
        ("foot_off", "detected"),
    }
    assert result["measures"]["tibialis_anterior_swing_peak_pct_affected"] == pytest.approx(50, abs=1)
    series = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    assert series["right_knee_flexion"].max() == pytest.approx(
        result["measures"]["knee_swing_peak_deg_right"], abs=2
    )
    assert "mfc_m_left" in cli("analyze", "gait", tmp_path / "walk.trc")[1]
