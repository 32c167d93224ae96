"""Analyse a trial, in a worker."""

import hashlib
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.core.files.base import ContentFile
from django.db import transaction

from equipoise.estimators.estimates import estimate
from equipoise.trials import series, stride_pools
from equipoise.trials.gait_series import gait_arrays
from equipoise.trials.models import MeanCurves, Measure, Run, SiteMap, Task, Trial
from equipoise.trials.reading import Reader
from equipoise.trials.stance_series import stance_arrays
from equipoise_analysis import __version__
from equipoise_analysis.body import checks
from equipoise_analysis.body.markers import body_markers, recognition_of
from equipoise_analysis.body.skeleton import Skeleton, build_skeleton
from equipoise_analysis.errors import DataError, MissingMarkersError, UnmappedError
from equipoise_analysis.gait import emg
from equipoise_analysis.gait.pipeline import CUTOFF_HZ as GAIT_CUTOFF_HZ
from equipoise_analysis.gait.pipeline import GaitResult
from equipoise_analysis.gait.strides import mean_curves
from equipoise_analysis.momentum.pipeline import CUTOFF_HZ
from equipoise_analysis.momentum.series import MomentumSeries
from equipoise_analysis.movement import analyse_movement
from equipoise_analysis.readers import MarkerRecording, Recording, markers_of
from equipoise_analysis.stance.pipeline import analyse_stance
from equipoise_analysis.stance.settings import StanceEdits


def analyse(run: Run) -> Callable[[], None]:
    run.trial = Trial._base_manager.select_related("visit__participant__site").get(pk=run.trial_id)
    analysis = _Analysis(run)
    try:
        arrays = analysis.perform()
    except DataError as error:
        # What was learnt before the refusal is what a coordinator needs to put it right.
        analysis.note_refusal(error)
        analysis.save_notes()
        raise DataError(analysis.reader.cleaned(str(error))) from None

    def store() -> None:
        # Written only once the claim holds, so that no file outlives a withdrawal.
        run.series.save("series", ContentFile(arrays), save=False)
        run.series_sha256 = hashlib.sha256(arrays).hexdigest()
        analysis.save_notes(series=run.series.name, series_sha256=run.series_sha256, estimated=run.estimated)
        values = {key: float(value) for key, value in analysis.measures.items() if value is not None}
        Measure.add(run, values)
        if analysis.curves:
            MeanCurves.objects.create(run=run, curves=analysis.curves)
        if "gait" in analysis.details.get("analyses", ()):
            transaction.on_commit(lambda: stride_pools.prepare(run, values), robust=True)

    return store


class _Analysis:
    def __init__(self, run: Run) -> None:
        self.run, self.reader = run, Reader(run)
        self.details: dict[str, Any] = {}
        self.warnings = self.reader.warnings
        self.measures: dict[str, float | None] = {}
        self.curves: dict[str, list[float]] = {}
        self.signatures: list[str] = []

    def perform(self) -> bytes:
        trial = self.reader.read(self.run.trial)
        recording = trial.recording
        self.details |= _describe(recording) | {"layouts": [asdict(layout) for layout in trial.layouts]}
        self.signatures += [layout.signature for layout in trial.layouts]
        self.warnings += recording.warnings
        if self.run.pipeline == "contraction":
            self.warnings += emg.check_contraction(recording.emg)
            return series.pack(recording, None)
        if self.run.pipeline == "stance" and (recording.sensors or not recording.markers):
            return self._stance(recording)
        if recording.markers is None:
            if not recording.sensors and not recording.emg:
                raise DataError(
                    "The trial holds only forces. Upload them together with the trial's marker file."
                )
            return series.pack(recording, None, self._estimate(recording))
        markers = markers_of(recording)
        static = trial.static or self._static()
        self._note_labels(markers)
        if self.run.pipeline == "static":
            skeleton = build_skeleton(body_markers(markers, self.reader.marker_map))
            checks.require_markers(skeleton, checks.LOWER_BODY_NEEDS, "a static trial")
            self._note_skeleton(skeleton, [*skeleton.markers.warnings, *checks.doubts(skeleton)])
            return series.pack(recording, skeleton)
        return self._movement(recording, static)

    def _stance(self, recording: Recording) -> bytes:
        given = self.run.parameters
        result = analyse_stance(recording, StanceEdits.parse(given["stance"]), given["onset_method"])
        self.details |= {
            "analyses": ["stance"],
            "lifted_leg": result.side,
            "events": [asdict(e) for e in result.events],
        }
        self.warnings += result.warnings
        self.measures |= result.measures
        return series.pack(recording, None, **stance_arrays(result))

    def _movement(self, recording: Recording, static: MarkerRecording | None) -> bytes:
        """The run is done if either analysis is. The other's refusal becomes a finding."""
        result = analyse_movement(
            recording,
            self.reader.person,
            self.reader.settings,
            static=static,
            contractions=self.reader.contractions() if recording.emg else (),
        )
        momentum, gait = result.momentum, result.gait
        if isinstance(momentum, DataError) and not isinstance(gait, GaitResult):
            raise momentum
        self._note_skeleton(result.skeleton, list(result.warnings))
        analyses = self.details["analyses"] = []
        for name, outcome in (("momentum", momentum), ("gait", gait)):
            if isinstance(outcome, DataError):
                self.note_refusal(outcome)
                self.warnings.append(f"There is no {name} result. {outcome}")
            elif outcome:
                analyses.append(name)
                self.warnings += outcome.warnings
                self.measures |= outcome.measures
        arrays = self._note_gait(gait, result.skeleton.rate_hz) if isinstance(gait, GaitResult) else {}
        if isinstance(momentum, DataError):
            return series.pack(recording, result.skeleton, self._estimate(recording), **arrays)
        self._estimate(recording, has_momentum=True)
        self.details |= {"cutoff_hz": CUTOFF_HZ, "height_m": momentum.series.scale.height_m}
        return series.pack(recording, result.skeleton, momentum.series, **arrays)

    def _note_gait(self, gait: GaitResult, rate_hz: float) -> dict[str, Any]:
        self.details |= {"gait_cutoff_hz": GAIT_CUTOFF_HZ, "crossings": [asdict(c) for c in gait.crossings]}
        if self.run.parameters["treadmill"]:
            self.details["treadmill_speed_m_s"] = gait.belt_speed_m_s
        if self.run.trial.task == Task.OBSTACLE and not gait.crossings:
            self.warnings.append(
                "No crossing of a marked obstacle was found. Type the outcomes in with the visit's tests."
            )
        self.curves = mean_curves(gait.strides)
        return gait_arrays(gait, rate_hz)

    def _estimate(self, recording: Recording, has_momentum: bool = False) -> MomentumSeries | None:
        """Apply the study's models, and give the momentum if one estimates it."""
        if self.run.pipeline != "movement" or not recording.sensors:
            return None
        found = estimate(self.run.trial, recording, self.reader.person, has_momentum)
        self.details["models"] = found.models
        self.warnings += found.warnings
        self.measures |= found.measures
        if found.momentum:
            self.run.estimated, self.details["height_m"] = True, found.momentum.scale.height_m
        return found.momentum

    def note_refusal(self, error: DataError) -> None:
        if isinstance(error, UnmappedError):
            self.details |= {"layouts": [asdict(error.layout)], "waits_for_map": error.layout.signature}
            self.signatures.append(error.layout.signature)
        elif isinstance(error, MissingMarkersError) and "labels" in self.details:
            self.signatures.append(SiteMap.MARKERS)

    def save_notes(self, **more: Any) -> None:
        used = {
            signature: found for signature, found in self.reader.maps.items() if signature in self.signatures
        }
        Run.objects.filter(pk=self.run.pk, attempts=self.run.attempts).update(
            version=__version__,
            details=self.reader.cleaned(self.details) | {"maps": used},
            warnings=self.reader.cleaned(list(dict.fromkeys(self.warnings))),
            map_signatures=" ".join(dict.fromkeys(self.signatures)),
            **more,
        )

    def _static(self) -> MarkerRecording | None:
        trial, static = self.reader.static()
        self.details |= {"static_trial": str(trial.pk)} if trial else {}
        return static

    def _note_labels(self, markers: MarkerRecording) -> None:
        """Each label with what it was taken for, from which the site's marker map can be edited."""
        found = recognition_of(markers, self.reader.marker_map)
        meanings = {
            label: name.partition(":")[0]
            for name, label in (*found.landmarks.items(), *found.clusters.items())
        }
        shown = [name for name in markers.names if name in meanings or name in found.unmatched]
        self.details["labels"] = [[found.shown(name), meanings.get(name, "")] for name in shown]
        self.signatures += [SiteMap.MARKERS] * found.mapped

    def _note_skeleton(self, skeleton: Skeleton, warnings: list[str]) -> None:
        self.warnings += warnings
        self.details |= {
            "marker_set": skeleton.markers.recognition.marker_set,
            "up_axis": skeleton.markers.up_axis,
            "joint_centres": dict(skeleton.joint_sources),
        }


def _describe(recording: Recording) -> dict[str, Any]:
    return {
        "format": recording.format,
        "rate_hz": recording.rate_hz,
        "duration_s": recording.duration_s,
        "force_plates": len(recording.plates),
        "emg": [channel.name for channel in recording.emg],
        "sensors": [
            {
                "name": sensor.name,
                "placement": sensor.placement,
                "rate_hz": sensor.signals[0].rate_hz,
                "start_s": sensor.signals[0].start_s,
                "has_gyroscope": sensor.gyr_rad_s is not None,
                "has_gravity": sensor.has_gravity,
            }
            for sensor in recording.sensors
        ],
    }
