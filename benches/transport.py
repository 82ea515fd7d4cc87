"""Times omega-lp beside POT's network simplex on the transport of field_models.py.

    OMEGA_LP_DATA=FOLDER python transport.py

It needs the Python package. Each time is the least of several runs, from a model in memory.
"""

import math
import sys
import timeit

import omega_lp
import ot

from field_models import FAMILIES

RUNS = 9


def main() -> None:
    m = FAMILIES["transport"]()
    points = math.isqrt(len(m.c))
    masses = m.row_lower[:points]
    distances = m.c.reshape(points, points)
    model = omega_lp.Model(m.c, m.a, m.row_lower, m.row_upper, m.lower, m.upper)

    expected = ot.emd2(masses, masses, distances)
    found = model.solve().objective
    if found is None or not math.isclose(found, expected, rel_tol=1e-8):
        sys.exit(f"omega-lp found {found}, and POT {expected}")
    ours = min(timeit.repeat(model.solve, number=1, repeat=RUNS))
    theirs = min(timeit.repeat(lambda: ot.emd(masses, masses, distances), number=1, repeat=RUNS))
    print(f"omega-lp {1000 * ours:.1f} ms, ot.emd {1000 * theirs:.1f} ms: {ours / theirs:.1f} times as long")


if __name__ == "__main__":
    main()
