"""Drawing far targets in towards the others, which leaves a quantile fit as it is.

Only the side of the fit that a target lies on decides the fit. Its distance adds a constant to the loss, and a
huge constant would use up a relative tolerance, and the digits of every sum.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from omega_lp import _blocks

# A target is far from this many median deviations on. One in a hundred that far leaves seven of eight digits.
_FAR = 1000.0
# A fit that passes the fence gets one this many times as wide as it needs.
_WIDENING = 10.0
_SAMPLES = 2000


@dataclass(frozen=True)
class Fence:
    """An interval that targets are clipped to."""

    center: float
    reach: float

    @classmethod
    def around(cls, targets: Any) -> "Fence | None":
        """A fence around the bulk of the targets, or None if they are not a vector of finite numbers."""
        if targets.ndim != 1 or targets.dtype.kind not in "iuf":
            return None
        part = targets.partitions[0].compute() if _blocks.is_dask(targets) else targets
        sample = np.asarray(getattr(part, "iloc", part)[:: max(len(part) // _SAMPLES, 1)], dtype=np.float64)
        if not sample.size or not np.isfinite(sample).all():
            return None
        center = float(np.median(sample))
        deviations = abs(sample - center)
        return cls(center, _FAR * float(np.median(deviations[deviations > 0]))) if deviations.any() else None

    def distance(self, values: Any) -> float:
        """How far the farthest of the values is from the center."""
        ends = _blocks.computed(values.min(), values.max())
        return float(abs(np.array(ends, dtype=np.float64) - self.center).max())

    def clip(self, targets: Any) -> Any:
        return targets.astype(np.float64).clip(self.center - self.reach, self.center + self.reach)

    def beyond(self, distance: float) -> "Fence":
        return Fence(self.center, _WIDENING * distance)
