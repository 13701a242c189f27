"""All three methods on one front."""

from dataclasses import dataclass, replace

import numpy as np

from fem.arrays import Floats, Mask
from fem.crack import Front
from postproc.cod import cod
from postproc.front_curve import FrontCurve
from postproc.integral import DOMAINS, Integral, interaction_integral, moments
from postproc.solution import Solution
from postproc.vcct import vcct


@dataclass(frozen=True)
class Extraction:
    curve: FrontCurve
    s: Floats  # (p), the front's nodes, its tips and its quarters
    tips: Floats  # s of the two tips
    domains: Floats  # K (domain, p, m, l) by the integral
    others: dict[str, Floats | None]  # K (p, m, l) by method; None where the mesh does not suit it
    T: Floats  # (p, l)
    near_boundary: Mask  # (p), where a domain reaches the body's surface
    moments: Floats  # (station, m, l), of the quoted K
    integral: Integral

    @property
    def K(self) -> Floats:
        return self.domains[0]

    @property
    def near_surface(self) -> Mask:
        return (self.s < self.tips[0]) | (self.s > self.tips[1])

    def of_loads(self, loads: slice) -> "Extraction":
        return replace(
            self,
            domains=self.domains[..., loads],
            others={name: k if k is None else k[..., loads] for name, k in self.others.items()},
            T=self.T[..., loads],
            moments=self.moments[..., loads],
        )

    @property
    def unresolved(self) -> Floats:
        """What K (p, m, l) gains from a quartic along the front, in place of the parabola."""
        finer = replace(self.curve, span=max(2, self.curve.span), degree=4)
        return replace(self, curve=finer).K_at(self.s) - self.K

    def K_at(self, s: Floats) -> Floats:
        return np.tensordot(self.curve.recovery(self.curve.u(s)), self.moments, axes=1)


def extract(solution: Solution, front: Front, inset: float) -> Extraction:
    curve = FrontCurve(front, solution.model.mesh.points[front.nodes])
    tips = curve.tips(inset)
    s = stations(curve, tips)
    u = curve.u(s)
    integral = interaction_integral(solution.model, solution.material, curve)
    k, t = moments(integral, solution)
    # Where the cells do not line up along the front, neighbouring moments have large errors of
    # opposite sign. A wide fit cancels them, and a narrower one shows what is left.
    spans = [1] if integral.tube.is_swept else [12, 6]
    curve = replace(curve, span=spans[0])
    recover, *checks = (replace(curve, span=span).recovery(u) for span in spans)
    domains = [recover @ each.reshape(len(each), -1) for each in k]
    domains += [check @ k[0].reshape(len(k[0]), -1) for check in checks]
    return Extraction(
        curve,
        s,
        tips,
        np.reshape(domains, (len(domains), len(s), 3, -1)),
        {"cod": cod(solution, curve, u), "vcct": vcct(solution, curve, u)},
        recover @ t,
        curve.hats(u) @ integral.tube.meets_boundary(max(DOMAINS)) > 1e-6,
        k[0],
        integral,
    )


def stations(curve: FrontCurve, tips: Floats) -> Floats:
    """Where results are reported: s of the nodes, and of the places that users look up."""
    marks = np.unique(np.r_[np.linspace(0, 1, 5), tips])
    nodes = curve.s(np.arange(len(curve.nodes)) / 2)
    apart = np.abs(nodes[:, None] - marks).min(axis=1) > 0.1 * np.gradient(nodes)
    return np.sort(np.r_[marks, nodes[apart]])
