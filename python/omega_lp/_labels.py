"""Finding a row or a column by its place or its name."""

import numbers
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from omega_lp._arguments import Places

Key = int | str

_NO_PLACES: Places = np.empty(0, np.intp)


class _Serials:
    """A number for each row or column that it keeps while others are removed. It is never changed."""

    def __init__(self, family: object, first: Places, following: int) -> None:
        self.family = family
        """Shared by a model and its copies."""
        self.first = first
        self.following = following
        """That of the next after the `first`. The rest count on from it."""

    def listed(self, count: int) -> Places:
        return np.concatenate([self.first, self.following + np.arange(count - len(self.first))])


class Labels:
    """The rows or the columns of one model. Without `given` names, they are r1, r2, ... and x1, x2, ..."""

    # Pickles of 0.2.0 have none.
    _serials = _Serials(None, _NO_PLACES, 0)

    def __init__(self, kind: str, count: int, given: list[str] | None = None, serials: _Serials | None = None) -> None:
        self.kind = kind
        self.count = count
        self.given = given
        self._serials = serials or _Serials(object(), _NO_PLACES, 0)
        # That of each name's first bearer, for the first `_indexed` names.
        self._places: dict[str, int] = {}
        self._indexed = 0

    def copy(self) -> "Labels":
        return self.renamed(None if self.given is None else self.given.copy())

    def renamed(self, given: list[str] | None) -> "Labels":
        return Labels(self.kind, self.count, given, self._serials)

    def without(self, places: Places, given: list[str] | None) -> "Labels":
        """The labels after a removal, with the names that are left."""
        serials = self._serials
        left = np.delete(serials.listed(self.count), places)
        following = serials.following + self.count - len(serials.first)
        return Labels(self.kind, len(left), given, _Serials(serials.family, left, following))

    def surviving(self, earlier: "Labels") -> NDArray[np.bool_] | None:
        """Which of this model's `earlier` rows or columns are still there. None stands for all."""
        if self._serials is earlier._serials or self._serials.family is not earlier._serials.family:
            return None
        return np.isin(earlier._serials.listed(earlier.count), self._serials.listed(self.count))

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
            raise TypeError(f"a {self.kind} must be given by its place or its name, not {key!r}")
        if not -self.count <= int(key) < self.count:
            raise ValueError(f"there is no {self.kind} {key}: the model has {self.count}")
        return int(key) % self.count

    def places(self, keys: Key | Iterable[Key]) -> Places:
        """Those of one key, or of several."""
        listed = list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
        if any(isinstance(key, (bool, np.bool_)) for key in listed):
            raise TypeError(f"{self.kind}s must be given by place or by name; np.flatnonzero finds those of a mask")
        return np.array([self.place(key) for key in listed], np.intp)

    def has(self, name: object) -> bool:
        # Another thread may append meanwhile.
        count = self.count
        for place in range(self._indexed, count):
            self._places.setdefault(self.name(place), place)
        self._indexed = count
        return name in self._places

    def _find(self, name: str) -> int:
        if not self.has(name):
            raise ValueError(f"no {self.kind} has the name {name!r}")
        return self._places[name]

    def _default(self, place: int) -> str:
        return f"{'x' if self.kind == 'column' else 'r'}{place + 1}"
