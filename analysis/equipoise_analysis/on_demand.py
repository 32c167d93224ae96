"""Arrays that are read or worked out only when asked for, so that a long trial's are not all in memory."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from equipoise_analysis.arrays import Floats


class OnDemand(Mapping[str, Floats]):
    def __init__(self, names: Iterable[str], make: Callable[[str], Floats]) -> None:
        self._names, self._make = dict.fromkeys(names), make

    def __getitem__(self, name: str) -> Floats:
        if name not in self._names:
            raise KeyError(name)
        return self._make(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
