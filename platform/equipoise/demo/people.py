"""The demo's simulated participants and their recordings. Each site has a lab of its own kind."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing

import numpy as np
from django.core.files.base import ContentFile
from django.db import transaction

from equipoise.accounts.models import User
from equipoise.assessments.models import Assessment
from equipoise.assessments.services import save_assessment
from equipoise.demo import balance
from equipoise.studies.models import Group, Participant, Site
from equipoise.studies.services import WantedVisit, open_visit, save_participant
from equipoise.trials.models import Task
from equipoise.trials.uploads import add_trials, take_in, upload_trial
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.body.preparation import prepare
from equipoise_analysis.export import series_csv
from equipoise_analysis.gait.visit import STRENGTH_TESTS
from equipoise_analysis.imu.virtual import as_columns, virtual_readings, with_noise
from equipoise_analysis.readers.trc import write_trc
from equipoise_analysis.simulation.capture import Lab, record_static, record_walk
from equipoise_analysis.simulation.cohort import SimulatedPerson, another_trial, draw_outcomes, draw_person
from equipoise_analysis.simulation.obstacles import record_obstacles

_LABS = {
    "north": Lab("Plug-in Gait", 100, noise_m=0.0005),
    "east": Lab("ISB names", 120, noise_m=0.0005, medial_markers=True),
    "west": Lab("OpenSim", 100, noise_m=0.0008, y_up=True, clusters=True),
}
_TRIP_GROUPS = ("control", "stroke", "faller")
_PEOPLE_PER_GROUP, _WALKS, _WALK_S, _OBSTACLES = 3, 2, 4.5, 5
#: The task, the ending and the content.
_File = tuple[Task, str, bytes]


def enrol(coordinator: User, site: Site, groups: Sequence[Group]) -> None:
    """Each person is stored whole, so that analyses start at once and an interrupted demo can go on."""
    rng = np.random.default_rng(list(site.slug.encode()))
    present = set(Participant._base_manager.filter(site=site).values_list("code", flat=True))
    for number, group in enumerate([*groups] * _PEOPLE_PER_GROUP, 1):
        person = draw_person(group.name, rng)
        code, sex = f"{site.slug[0].upper()}{number:02}", person.walker.physique.sex
        participant = Participant(
            site=site, code=code, group=group, sex=sex, affected_side=person.affected_side or ""
        )
        participant.drawn_side = str(rng.choice(SIDES))
        files, holds = _record(person, group.name, _LABS[site.slug], rng)
        strengths, scores = _strengths(person, rng), balance.draw_scores(group.name, holds, rng)
        if code not in present:
            with transaction.atomic():
                _store(coordinator, participant, person, files, strengths, scores)
                if number == 1:
                    _wear_sensors(coordinator, participant, person)


def _record(
    person: SimulatedPerson, group: str, lab: Lab, rng: np.random.Generator
) -> tuple[list[_File], dict[str, float]]:
    """With each leg's hold in the one-leg stance."""
    recordings = [(Task.STATIC, record_static(person.walker, lab))] if lab.clusters else []
    for _ in range(_WALKS if group in _TRIP_GROUPS else 1):
        walk = record_walk(another_trial(person.walker, rng), _WALK_S, lab, seed=int(rng.integers(2**31)))
        recordings.append((Task.WALK, walk))
    if group in _TRIP_GROUPS:
        recordings.append(
            (Task.OBSTACLE, record_obstacles(person.walker, draw_outcomes(group, _OBSTACLES, rng), lab))
        )
    files = [(task, "trc", write_trc(recording, "simulated")) for task, recording in recordings]
    holds = balance.draw_holds(group, person.affected_side, rng) if group in balance.GROUPS else {}
    files += [(Task.ONE_LEG_STANCE, "csv", balance.stance_file(group, *hold, rng)) for hold in holds.items()]
    return files, holds


def _store(
    coordinator: User,
    participant: Participant,
    person: SimulatedPerson,
    files: Sequence[_File],
    strengths: Mapping[str, int],
    scores: Mapping[str, dict[str, float]],
) -> None:
    physique = person.walker.physique
    visit = open_visit(
        coordinator,
        save_participant(coordinator, participant),
        height_m=physique.height_m,
        mass_kg=physique.mass_kg,
        age_years=person.age_years,
        entries={"strength_n": strengths},
    )
    wanted, uploads = WantedVisit(participant, visit.label, {}), []
    with ExitStack() as held:
        for number, (task, kind, content) in enumerate(files, 1):
            file = ContentFile(content, f"simulated_{participant.code}_{number:02}_{task}.{kind}")
            uploads.append(held.enter_context(closing(take_in(coordinator, wanted, task, "", [file], ()))))
        add_trials(coordinator, uploads)
    for scale, values in scores.items():
        save_assessment(coordinator, Assessment(visit=visit, scale=scale, values=values))


def _wear_sensors(coordinator: User, participant: Participant, person: SimulatedPerson) -> None:
    """A walk with five sensors and no markers."""
    skeleton, _ = prepare(record_walk(person.walker, 2 * _WALK_S))
    readings = with_noise(virtual_readings(skeleton), np.random.default_rng(0)).round(4)
    content = series_csv(as_columns(readings, skeleton.rate_hz))
    file = ContentFile(content.encode(), f"simulated_{participant.code}_five_sensors.csv")
    upload_trial(coordinator, participant, Task.WALK, [file], condition="five sensors")


def _strengths(person: SimulatedPerson, rng: np.random.Generator) -> dict[str, int]:
    """In newtons, and a quarter less on an affected side."""
    mass_kg = person.walker.physique.mass_kg
    return {
        f"{test}_{side}": round(
            mass_kg * n_kg * rng.normal(1, 0.12) * (0.75 if side == person.affected_side else 1)
        )
        for test, n_kg in zip(STRENGTH_TESTS, (3.8, 2.2, 4.5), strict=True)
        for side in SIDES
    }
