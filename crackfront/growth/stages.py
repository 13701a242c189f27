"""The growth's main loop. A stage is the growth from one jump to the next."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from crackfront.growth.integrator import Integrator, Perturbation, unperturbed
from crackfront.growth.planning import NEAR_OF_INTERVAL, has_overshot, look_ahead, next_level
from crackfront.growth.problem import PathMoved, Problem
from crackfront.growth.solves import Solves, Unsolved
from crackfront.growth.source import Solve
from crackfront.growth.state import End, Event, State
from crackfront.growth.touches import Touch
from crackfront.growth.transitions import BREAKS, jump_past
from fem.errors import ComputeError


class Stage(NamedTuple):
    integrator: Integrator
    states: list[State]  # one at each of its solves, and one at its end
    end: End

    @property
    def last(self) -> State:
        return self.states[-1]


def follow(
    problem: Problem, solves: Solves, perturbation: Perturbation = unperturbed
) -> list[Stage]:
    """The whole growth. It solves for K where it must, and adds that to `solves`."""
    stages: list[Stage] = []
    while not stages or stages[-1].end.next_fronts:
        stages.append(_next_stage(problem, solves, stages, perturbation))
    return stages


def _next_stage(
    problem: Problem, solves: Solves, earlier: list[Stage], perturbation: Perturbation
) -> Stage:
    """A solve improves the interpolation before it too. So a stage repeats until it adds none."""
    number, its_solves = len(earlier), solves.stages[len(earlier)]

    def integrator() -> Integrator:
        return replace(problem.integrator(its_solves, number), perturbation=perturbation)

    def first_state() -> State:
        if not earlier:
            return integrator().start(its_solves[0].fronts, 0)
        last, jump = earlier[-1].last, earlier[-1].end
        return integrator().start(jump.next_fronts, last.cycles + jump.jump_cycles / 2, last)

    count, states = -1, [first_state()]
    if earlier and problem.toughness_ratio(its_solves[0]) >= BREAKS:
        return Stage(integrator(), states, End("toughness"))
    try:
        while count < solves.count:
            count, states = solves.count, [first_state()]
            event, cause = _integrate_stage(problem, solves, number, integrator, states)
        if isinstance(event, Touch):
            end = jump_past(problem, solves, number, integrator(), states[-1], event)
        else:
            end = End(event)
    except ComputeError as error:
        end, cause = End("incomplete"), str(error)
    return Stage(integrator(), states, end._replace(cause=cause))


def _integrate_stage(
    problem: Problem,
    solves: Solves,
    number: int,
    latest: Callable[[], Integrator],
    states: list[State],
) -> tuple[Event, str]:
    """Integrates a stage to its event. Each turn adds a solve, or else the state at the next one.

    `states` grows in place, so that what was reached is kept if a solve fails. That is borne where
    the event is close, or the next stage is solved. Past the last solve, its cause is returned too.
    """
    while True:
        integrator = latest()
        states[-1] = integrator.reinterpolated(states[-1])
        is_furthest = number + 1 == len(solves.stages) and len(states) == len(solves.stages[number])
        if is_furthest and solves.source and has_overshot(problem, integrator, states):
            _halve_the_last_step(problem, solves, integrator, states)
        plan, cause = look_ahead(problem, integrator, states), ""
        try:
            if solve := _first_solvable(problem, solves, integrator, plan.to_solve):
                solves.put(number, len(states), solve)
                problem.check_path(solves.stages[number][len(states)])
                continue
        except Unsolved as error:
            is_jump_stored = isinstance(plan.event, Touch) and number + 1 < len(solves.stages)
            if not (plan.may_go_unsolved or is_jump_stored):
                raise
            cause = str(error) if len(states) == len(solves.stages[number]) else ""
        if plan.event:
            _close(states, plan.state)
            return plan.event, cause
        states.append(plan.state)


def _halve_the_last_step(
    problem: Problem, solves: Solves, integrator: Integrator, states: list[State]
) -> None:
    """The last solve still shows the way to its own replacement."""
    state, event = integrator.until(states[-2], (states[-2].advance + states[-1].advance) / 2)
    if not event:
        with suppress(Unsolved):
            solves.stages[-1][-1] = solve_at(problem, solves, integrator, state)
            solves.save()
            raise PathMoved


def _first_solvable(
    problem: Problem, solves: Solves, integrator: Integrator, trials: Iterable[State]
) -> Solve | None:
    """It gives None if there are no trials, and raises Unsolved if all of them fail."""
    failures = []
    for state in trials:
        try:
            return solve_at(problem, solves, integrator, state)
        except Unsolved as error:
            failures.append(error)
    if failures:
        raise failures[0]
    return None


def solve_at(problem: Problem, solves: Solves, integrator: Integrator, state: State) -> Solve:
    problem.report(integrator, state)
    return solves.new_or_coarse(state.fronts, next_level(problem, integrator, state))


def _close(states: list[State], last: State) -> None:
    """Adds the state at an event. It takes the place of one that it is very near."""
    if len(states) > 1:
        step = states[-1].advance - states[-2].advance
        if last.advance - states[-1].advance < NEAR_OF_INTERVAL * step:
            states.pop()
    elif last.cycles == states[0].cycles:
        return
    states.append(last)
