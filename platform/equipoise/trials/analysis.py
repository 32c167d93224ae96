"""Analyse a trial, in a worker."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.core.files.base import ContentFile

from equipoise.trials import series
from equipoise.trials.models import Measure, Run, Trial
from equipoise_analysis import __version__
from equipoise_analysis.body import checks
from equipoise_analysis.body.markers import body_markers
from equipoise_analysis.body.person import Person
from equipoise_analysis.body.skeleton import Skeleton, build_skeleton
from equipoise_analysis.errors import DataError
from equipoise_analysis.momentum.pipeline import CUTOFF_HZ, analyse_momentum
from equipoise_analysis.trial import TrialFiles, read_trial


@dataclass(frozen=True)
class _Outcome:
    arrays: bytes
    details: dict[str, Any]
    warnings: list[str]
    measures: Mapping[str, float | None] = field(default_factory=dict)


def analyse(run: Run) -> Callable[[], None]:
    Run.objects.filter(pk=run.pk).update(version=__version__)
    outcome = {"momentum": _momentum, "static": _static}[run.pipeline](run)
    run.series.save("series", ContentFile(outcome.arrays), save=False)
    run.details, run.warnings = outcome.details, outcome.warnings

    def store() -> None:
        run.save(update_fields=["series", "details", "warnings"])
        Measure.objects.bulk_create(
            Measure(run=run, key=key, value=value)
            for key, value in outcome.measures.items()
            if value is not None
        )

    return store


def _momentum(run: Run) -> _Outcome:
    given, files = run.parameters, _read(run.trial)
    static, static_trial, warnings = files.static, None, list(files.warnings)
    for candidate in Trial.objects.filter(pk__in=given["static_trials"]) if static is None else ():
        try:
            static, static_trial = _read(candidate).recording, str(candidate.pk)
            break
        except DataError:
            warnings.append(f"The static trial {candidate.name} cannot be read and was passed over.")
    result = analyse_momentum(
        files.recording,
        Person(given["height_m"], given["mass_kg"], given["sex"]),
        static=static,
        segment_table=given["segment_table"],
        treadmill=given["treadmill"],
    )
    details = _describe(files, result.skeleton) | {
        "cutoff_hz": CUTOFF_HZ,
        "height_m": result.series.scale.height_m,
        "static_trial": static_trial,
    }
    return _Outcome(
        series.pack(result.skeleton, result.series), details, [*warnings, *result.warnings], result.measures
    )


def _static(run: Run) -> _Outcome:
    files = _read(run.trial)
    skeleton = build_skeleton(body_markers(files.recording))
    checks.require_markers(skeleton, checks.LOWER_BODY_NEEDS, "a static trial")
    warnings = [*files.warnings, *skeleton.markers.warnings, *checks.doubts(skeleton)]
    return _Outcome(series.pack(skeleton), _describe(files, skeleton), warnings)


def _read(trial: Trial) -> TrialFiles:
    contents = []
    for file in trial.files.all():
        with file.content.open("rb") as stream:
            contents.append((file.name, stream.read()))
    return read_trial(contents)


def _describe(files: TrialFiles, skeleton: Skeleton) -> dict[str, Any]:
    return {
        "format": files.recording.format,
        "rate_hz": files.recording.rate_hz,
        "duration_s": files.recording.frames / files.recording.rate_hz,
        "marker_set": skeleton.markers.recognition.marker_set,
        "up_axis": skeleton.markers.up_axis,
        "landmarks": dict(skeleton.markers.recognition.landmarks),
        "joint_centres": dict(skeleton.joint_sources),
    }
