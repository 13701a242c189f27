"""From fronts that touch something to those of the next stage: which jump is taken."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import unscaled
from crackfront.growth.areas import areas_of, with_new_markers
from crackfront.growth.integrator import OF_RADIUS, Integrator
from crackfront.growth.interpolant import ahead_of
from crackfront.growth.jumps import Jump, jumps_at
from crackfront.growth.markers import MarkedFront
from crackfront.growth.planning import next_level
from crackfront.growth.problem import LITTLE, Problem
from crackfront.growth.solves import Solves, Unsolved
from crackfront.growth.source import Solve
from crackfront.growth.state import End, State
from crackfront.growth.touches import Touch

BREAKS = 0.95  # after a jump, the part counts as broken from this share of the toughness on
_ALIKE = 0.15  # within this share of a crack's depth, solved fronts serve for others
_AT_TOUCH = 2e-3  # a size that a front is so near to when it touches is a wall's thickness


def jump_past(
    problem: Problem, solves: Solves, number: int, integrator: Integrator, at: State, touch: Touch
) -> End:
    """The end of a stage at a touch. The next stage gets its first solve, unless it has one."""
    if problem.has_final_size(at.fronts, _AT_TOUCH):
        return End("size")
    per_area = integrator.cycles_per_advance(at) / sum(front.length for front in at.fronts)
    allowed_cycles = 2 * LITTLE * problem.growth.tolerance * at.cycles  # half of them are error
    jumps = jumps_at(at, touch, allowed_cycles / per_area)
    later = solves.stages[number + 1 :]
    if later and solves.source and not _matching_jump(jumps, later[0][0]):
        del solves.stages[number + 1 :], later[:]  # they were solved along another path
    if not jumps[-1].fronts:
        return End("ligament", jump_cycles=jumps[-1].area * per_area)
    if not later or solves.source and _bend_has_moved(jumps, later[0][0]):
        problem.report(integrator, at)
        first = _first_solve(problem, solves, jumps, next_level(problem, integrator, at))
        solves.stages[number + 1 : number + 2] = [
            [first, *_beyond(first, later[0] if later else [])]
        ]
        solves.save()
        problem.check_path(first)
    first = solves.stages[number + 1][0]
    jump = _matching_jump(jumps, first)
    after = with_new_markers(jump.fronts, integrator.inset) if jump else first.fronts
    cycles = abs(_area(after) - _area(at.fronts)) * per_area
    return End((jump or jumps[-1]).event, "", cycles, after, is_off_path=not jump)


def _first_solve(problem: Problem, solves: Solves, jumps: list[Jump], level: int) -> Solve:
    """The solve after the jump that is taken. It also keeps K after the longest jump."""
    if any(jump.event == "merge" for jump in jumps) and _has_own_axes(problem):
        raise Unsolved(
            "cracks merge there, and a crack_face load is in each one's own x and z. "
            "Give it as a field, or as the load that causes it"
        )
    failures, inset = [], problem.case.accuracy.inset

    def solvable(some: Iterable[Jump]) -> Iterator[tuple[Jump, Solve]]:
        """It is lazy, so that no more are solved than are asked for."""
        for jump in some:
            try:
                yield jump, solves.new_or_coarse(with_new_markers(jump.fronts, inset), level)
            except Unsolved as error:
                failures.append(error)

    if not (first := next(solvable(jumps), None)):
        raise failures[-1]
    its_jump, longest = first
    shorter = solvable(jump for jump in reversed(jumps) if jump.area < its_jump.area)
    taken = shortest_with_same_verdict(longest, (s for _, s in shorter), problem.toughness_ratio)
    return replace(
        taken,
        diagnostics=tuple(dict.fromkeys(taken.diagnostics + longest.diagnostics)),
        pop_in_k=longest.k if its_jump.is_longest else None,
    )


def shortest_with_same_verdict(
    longest: Solve, shorter: Iterable[Solve], ratio: Callable[[Solve], float]
) -> Solve:
    """Of the solves after ever longer jumps, the first that holds or breaks as the longest does.

    The longest decides whether the part breaks. Which shorter ones are tried depends on the life's
    tolerance, and that verdict must not. K has no limit in a thin ligament, and a short jump's peak
    can also be hidden in the inset.
    """
    breaks = ratio(longest) >= BREAKS
    return next((each for each in shorter if (ratio(each) >= BREAKS) == breaks), longest)


def _matching_jump(jumps: list[Jump], solve: Solve) -> Jump | None:
    """The jump whose fronts are most like those of a solve, if that can serve for it."""
    u, kinds = np.linspace(0, 1, 17), [(f.section, f.closed) for f in solve.fronts]

    def apart(jump: Jump) -> float:
        if [(f.section, f.closed) for f in jump.fronts] != kinds:
            return np.inf
        return max(
            np.abs(own.at(u) - like.front.at(u)).max() / min(like.size, like.front.length)
            for own, like in zip(jump.fronts, solve.along, strict=True)
        )

    best = min(jumps, key=apart)
    return best if apart(best) < _ALIKE else None


def _bend_has_moved(jumps: list[Jump], solve: Solve) -> bool:
    """Whether the jump is now too far from a solve for K to be corrected in its tight bend."""
    jump = _matching_jump(jumps, solve)
    radius = min(front.concave_radius for front in solve.fronts)
    return not jump or np.abs(ahead_of(solve.fronts, jump.fronts)).max() > OF_RADIUS * radius


def _beyond(first: Solve, old: list[Solve]) -> list[Solve]:
    """Those of a stage's old solves that have grown clearly further than its start has moved."""
    moves = [np.abs(ahead_of(old[0].fronts, each.fronts)).max() for each in (first, *old) if old]
    return [each for each, move in zip(old, moves[1:], strict=True) if move > 2 * moves[0]]


def _area(fronts: Sequence[MarkedFront]) -> float:
    return float(sum(each.shape.area for each in areas_of(fronts)))


def _has_own_axes(problem: Problem) -> bool:
    """Whether a load on the faces depends on which of a part's cracks they belong to."""
    loads = [unscaled(load) for load in problem.levels.loads]
    return any(
        load.table or load.field is None and (callable(load.normal) or np.size(load.normal) > 1)
        for load in loads
        if isinstance(load, CrackFace) and problem.start.growable.is_part
    )
