"""Read a run's files with its site's maps, in a worker."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from equipoise.trials import maps
from equipoise.trials.models import Run, SiteMap, Trial
from equipoise_analysis.body.person import Person
from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.settings import Edits
from equipoise_analysis.movement import Settings
from equipoise_analysis.readers import MarkerRecording, markers_of
from equipoise_analysis.readers.maps import SensorMap
from equipoise_analysis.readers.privacy import Identifiers, scrub
from equipoise_analysis.readers.recording import EmgChannel
from equipoise_analysis.trial import TrialFile, TrialRecording, read_trial


class Reader:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.warnings: list[str] = []
        self._identifiers: Identifiers = ()

    @cached_property
    def maps(self) -> dict[str, Any]:
        return maps.definitions(self.run.trial.visit.participant.site)

    @property
    def marker_map(self) -> dict[str, str]:
        return self.maps.get(SiteMap.MARKERS, {})

    @property
    def person(self) -> Person:
        return Person(*(self.run.parameters[name] for name in ("height_m", "mass_kg", "sex")))

    @property
    def settings(self) -> Settings:
        given = self.run.parameters
        return Settings(
            **{name: given[name] for name in ("segment_table", "hip_centre", "event_method", "treadmill")},
            gait=self.run.pipeline == "movement",
            marker_map=self.marker_map,
            edits=Edits.parse(given["edits"]),
        )

    def read(self, trial: Trial) -> TrialRecording:
        files = []
        for file in trial.files.all():
            with file.content.open("rb") as stream:
                files.append(TrialFile(file.name, stream.read(), file.placement))
        sensor_maps = {
            key: SensorMap.parse(value) for key, value in self.maps.items() if key != SiteMap.MARKERS
        }
        found = read_trial(files, sensor_maps)
        self._identifiers += found.recording.identifiers
        return found

    def static(self) -> tuple[Trial, MarkerRecording] | tuple[None, None]:
        """The visit's newest static trial that can be read."""
        for candidate in self._helpers("static_trials"):
            try:
                return candidate, markers_of(self.read(candidate).recording)
            except DataError:
                self.warnings.append(
                    f"The static trial {candidate.name} has no readable markers and was passed over."
                )
        return None, None

    def contractions(self) -> list[Sequence[EmgChannel]]:
        found: list[Sequence[EmgChannel]] = []
        for trial in self._helpers("contraction_trials"):
            try:
                found.append(self.read(trial).recording.emg)
            except DataError:
                self.warnings.append(
                    f"The maximal contraction {trial.name} is unreadable and was passed over."
                )
        return found

    def _helpers(self, kind: str) -> Iterable[Trial]:
        ids = self.run.parameters.get(kind)
        return Trial._base_manager.filter(pk__in=ids).order_by("-created_at") if ids else ()

    def cleaned(self, value: Any) -> Any:
        """Without names from the files' headers, and without characters that databases refuse."""
        if isinstance(value, str):
            return "".join(filter(str.isprintable, scrub(value, self._identifiers)))
        if isinstance(value, dict):
            return {key: self.cleaned(inner) for key, inner in value.items()}
        return [self.cleaned(inner) for inner in value] if isinstance(value, list | tuple) else value
