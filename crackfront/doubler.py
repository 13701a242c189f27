"""The result of a welded_doubler case."""

import numpy as np

from crackfront.case import Case, load_cases
from crackfront.lee_kim import solve_doubler
from crackfront.loads import Tension, stress_scale
from crackfront.results import Result, Stations, Welds, make_curve
from meshing.welded_doubler import WeldedDoubler

NOTE = (
    "Lee and Kim's model, in plane stress: G is K^2 / E, and the error is that of the "
    "quadrature, not of the model's idealised welds."
)


def doubler_result(case: Case, sheet: WeldedDoubler) -> Result:
    a, places = sheet.half_length, np.array(sheet.welds)
    arguments = a, places, sheet.weld_diameter, sheet.stiffness_ratio, case.material.nu
    (rough, _), (k, forces) = (solve_doubler(*arguments, order) for order in (6, 12))
    error = abs(k - rough) + 1e-9 * np.sqrt(a)

    curves, welds = [], []
    middle, no = np.array([0.5]), np.zeros(1, dtype=bool)
    for name, loads in load_cases(case).items():
        stress = sum(load.stress for load in loads if isinstance(load, Tension))
        welds.append(
            Welds(
                name,
                places[:, 0],
                places[:, 1],
                -stress * forces[:, 0] + 0.0,
                -stress * forces[:, 1] + 0.0,
            )
        )
        for front, x in enumerate((a, -a), 1):
            tip = Stations(middle, middle, np.array([[x, 0.0, 0.0]]), np.array([0.5, 0.5]), no, no)
            scale, moduli = stress_scale(stress, sheet._root_length), np.full(3, case.material.E)
            values = np.array([[stress * k, 0, 0]]), np.array([abs(stress) * error])
            curves.append(make_curve(name, front, "integral", tip, scale, *values, moduli))
    return Result(
        tuple(curves), True, float(error / abs(k)), forces.size, (NOTE,), welds=tuple(welds)
    )
