"""Finding a row or a column by its place or its name."""

import numbers
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omega_lp._arguments import Places

Key = int | str


class Serials(NamedTuple):
    """A number for each row or column, which it keeps while others are removed."""

    first: Places
    following: int
    """That of the next after the `first`. The rest count on from it."""

    def listed(self, count: int) -> Places:
        return np.concatenate([self.first, np.arange(self.following, self.end(count))])

    def end(self, count: int) -> int:
        """The number that a new one would get."""
        return self.following + count - len(self.first)


_PLACES_AS_SERIALS = Serials(np.empty(0, np.intp), 0)


class Labels:
    """The rows or the columns of one model. Without `given` names, they are r1, r2, ... and x1, x2, ..."""

    serials: Serials | None = None
    """There are none until something is removed."""

    def __init__(self, kind: str, count: int, given: list[str] | None = None, serials: Serials | None = None) -> None:
        self.kind = kind
        self.count = count
        self.given = given
        self.serials = serials
        # That of each name's first bearer, for the first `_indexed` names.
        self._places: dict[str, int] = {}
        self._indexed = 0

    def copy(self) -> "Labels":
        return self.renamed(None if self.given is None else self.given.copy())

    def renamed(self, given: list[str] | None) -> "Labels":
        return Labels(self.kind, self.count, given, self.serials)

    def without(self, places: Places, given: list[str] | None) -> "Labels":
        """The labels after a removal, with the names that are left."""
        serials = self.serials or _PLACES_AS_SERIALS
        left = np.delete(serials.listed(self.count), places)
        return Labels(self.kind, len(left), given, Serials(left, serials.end(self.count)))

    def surviving(self, earlier: "Labels") -> NDArray[np.bool_] | None:
        """Which of the `earlier` rows or columns have not been removed. None stands for all."""
        if self.serials is None or self.serials is earlier.serials:
            return None
        serials = (earlier.serials or _PLACES_AS_SERIALS).listed(earlier.count)
        return np.isin(serials, self.serials.listed(self.count)) | (serials >= self.serials.end(self.count))

    def append(self, name: str) -> None:
        if name and self.given is None:
            self.given = [self._default(place) for place in range(self.count)]
        if self.given is not None:
            self.given.append(name or self._default(self.count))
        self.count += 1

    def name(self, place: int) -> str:
        return self._default(place) if self.given is None else self.given[place]

    def place(self, key: object) -> int:
        if isinstance(key, str):
            return self._find(key)
        if not isinstance(key, (int, numbers.Integral)):
            raise TypeError(f"a {self.kind} must be given by its index or its name, not {key!r}")
        if not -self.count <= int(key) < self.count:
            raise ValueError(f"there is no {self.kind} {key}: the model has {self.count}")
        return int(key) % self.count

    def places(self, keys: Key | Iterable[Key]) -> Places:
        """Those of one key, or of several."""
        keys = keys.tolist() if isinstance(keys, np.ndarray) else keys
        listed = list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
        if any(isinstance(key, (bool, np.bool_)) for key in listed):
            raise TypeError(
                f"{self.kind}s must be given by index or by name; np.flatnonzero converts a mask to indices"
            )
        return np.array([self.place(key) for key in listed], np.intp)

    def has(self, name: object) -> bool:
        # Another thread may append meanwhile.
        count = self.count
        for place in range(self._indexed, count):
            self._places.setdefault(self.name(place), place)
        self._indexed = count
        return name in self._places

    def names_of_series(self, series: Any) -> list[Key] | None:
        """The labels of a pandas Series, if all are names of the model."""
        if not hasattr(series, "iloc") or series.ndim != 1:
            return None
        names = series.index.tolist()
        # Names may repeat in a model, and then only their order tells them apart.
        is_in_order = len(names) == self.count and all(
            isinstance(name, str) and name == self.name(place) for place, name in enumerate(names)
        )
        return names if not is_in_order and all(map(self.has, names)) else None

    def _find(self, name: str) -> int:
        if not self.has(name):
            raise ValueError(f"no {self.kind} has the name {name!r}")
        return self._places[name]

    def _default(self, place: int) -> str:
        return f"{'x' if self.kind == 'column' else 'r'}{place + 1}"
