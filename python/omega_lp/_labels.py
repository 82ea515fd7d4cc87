"""Finding a row or a column by its place or its name."""

import numbers

Key = int | str


class Labels:
    """The rows or the columns of one model. Without `given` names, they are r1, r2, ... and x1, x2, ..."""

    def __init__(self, kind: str, count: int, given: list[str] | None = None) -> None:
        self.kind = kind
        self.count = count
        self.given = given
        # That of each name's first bearer, for the first `_indexed` names.
        self._places: dict[str, int] = {}
        self._indexed = 0

    def copy(self) -> "Labels":
        return Labels(self.kind, self.count, None if self.given is None else self.given.copy())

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
        if not isinstance(key, numbers.Integral):
            raise TypeError(f"a {self.kind} must be given by its place or its name, not {key!r}")
        if not -self.count <= int(key) < self.count:
            raise ValueError(f"there is no {self.kind} {key}: the model has {self.count}")
        return int(key) % self.count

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
