"""Rhee's stepped C(T): his 120 cases and their uniform plates, Table 2, his formula, the height."""

import time
import tomllib
from pathlib import Path

import numpy as np
from common import OUTPUT, figure, print_table, save
from scipy.optimize import least_squares

import crackfront as cf

STUDY = Path(__file__).parent.parent / "tables" / "stepped_compact_tension.toml"
BETAS, OMEGAS, LAMBDAS = (2, 3, 4, 6), (0.5, 0.75, 1, 1.5, 2, 2.5), (0.6, 0.7, 0.8, 0.9, 0.95)
TABLE_2 = np.array(
    [
        [0.901, 0.873, 0.836, 0.704, 0.634],
        [0.843, 0.801, 0.747, 0.602, 0.534],
        [0.833, 0.762, 0.679, 0.523, 0.444],
        [0.792, 0.704, 0.630, 0.458, 0.371],
    ]
)


def ratios(sweep):
    """F_IV at mid thickness for each method. The sweep's first key is beta, and starts at 1."""
    tables = tomllib.loads(STUDY.read_text())
    done = cf.sweep(
        cf.Study({k: v for k, v in tables.items() if k != "sweep"}, sweep), OUTPUT / "store"
    )
    print(done)
    shape = [len(values) for values in sweep.values()]
    k = {
        m: np.reshape([r.result.curve(method=m).at(0.5).K1 for r in done.runs], shape)
        for m in ("integral", "cod")
    }
    return {method: values[1:] / values[0] for method, values in k.items()}


def equation_5(beta, lam, c=1.2065, n=3):
    return 1 - c * (1 - beta**-0.5) * lam**n


def main():
    start, sweep = time.perf_counter(), tomllib.loads(STUDY.read_text())["sweep"]
    f = ratios(sweep | {"step_thickness/thickness": [1, *BETAS]})
    print(
        f"in {time.perf_counter() - start:.0f} s. COD and the integral give F_IV within "
        f"{100 * np.abs(f['cod'] / f['integral'] - 1).max():.2f}%\n"
    )

    ours, cod = (f[method][:, OMEGAS.index(1)] for method in ("integral", "cod"))
    gap = 100 * (ours / TABLE_2 - 1)
    print(
        f"Table 2, then ours at omega = 1 by COD and by the integral ({gap.min():+.0f}% to "
        f"{gap.max():+.0f}%)"
    )
    rows = [
        [b, *(f"{x:.3f} {y:.3f} {z:.3f}" for x, y, z in zip(*row, strict=True))]
        for b, *row in zip(BETAS, TABLE_2, cod, ours, strict=True)
    ]
    print_table(["beta", *(f"lambda = {lam}" for lam in LAMBDAS)], rows)

    beta, lam = np.meshgrid(BETAS, LAMBDAS, indexing="ij")
    refit = least_squares(lambda p: (equation_5(beta, lam, *p) / ours - 1).ravel(), [1.2, 3])
    his = np.abs(equation_5(beta, lam) / ours - 1).max()
    print(
        "1 - C (1 - beta^-1/2) lambda^n at omega = 1: "
        f"his C = 1.2065 and n = 3 are within {100 * his:.1f}% of ours;"
    )
    print(
        f"refitted, C = {refit.x[0]:.4f} and n = {refit.x[1]:.3f} are within "
        f"{100 * np.abs(refit.fun).max():.1f}%\n"
    )

    heights = (24, 36, 48)
    fixed = {
        "step_thickness/thickness": [1, 4],
        "half_height": heights,
        "width": [40 * (1 + w) for w in OMEGAS],
        "crack_length": [32],
    }
    by_height = ratios(fixed)["integral"][0, ..., 0]
    lines = {f"{h} mm": row for h, row in zip(heights, by_height, strict=True)} | {
        "0.6 W": f["integral"][2, :, 2]
    }
    print("F_IV at beta = 4 and lambda = 0.8")
    print_table(
        ["half height", *(f"omega = {w}" for w in OMEGAS)],
        [[name, *(f"{x:.3f}" for x in row)] for name, row in lines.items()],
    )

    sheet, (left, right) = figure(1, 2)
    for b, row, theirs in zip(BETAS, ours, TABLE_2, strict=True):
        (line,) = left.plot(LAMBDAS, row, label=f"beta = {b}")
        left.plot(LAMBDAS, theirs, "o", color=line.get_color())
    for name, row in lines.items():
        right.plot(OMEGAS, row, "o-", label=f"half height {name}")
    left.set(xlabel="lambda = a / W1", ylabel="F_IV", title="omega = 1; dots: Rhee's Table 2")
    right.set(xlabel="omega = W2 / W1", ylabel="F_IV", title="beta = 4, lambda = 0.8")
    left.legend()
    right.legend()
    save(sheet, "rhee_stepped.png")


if __name__ == "__main__":
    main()
