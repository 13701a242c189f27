"""What a mesh's deck brings along, and which of it a case takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from crackfront.cases.case import Case
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import DeckStep, Load, unscaled
from crackfront.kinds.near_contact import check_far_from_contact
from crackfront.kinds.omissions import circumstances, not_named, omitted, refuse
from fem.arrays import Floats
from fem.errors import require
from fem.material import Elastic
from fem.model import Model
from meshing.imported.history import NOTHING, Along, History, Omission, Section, Step
from meshing.imported.raw import RawMesh


@dataclass(frozen=True)
class Deck:
    mesh: RawMesh
    history: History
    has_other_supports: bool  # whether the case gives supports in place of the deck's
    leave_out: Sequence[str] | None
    is_partial: bool = False  # whether cracks go into its solids, though it cannot be solved whole

    def step(self, number: int) -> Step:
        step, fault = self._step(number), self.history.load_fault
        require(not fault, f"the steps of {self.mesh} cannot be used: {fault}")
        return step

    def _step(self, number: int) -> Step:
        fault, steps = self.history.step_fault, {step.number: step for step in self.history.steps}
        require(not fault, f"the steps of {self.mesh} cannot be used: {fault}")
        require(
            number in steps,
            f"{self.mesh} has no static step {number} with a load. It has {list(steps) or 'none'}",
        )
        return steps[number]

    def supports(self, number: int | None) -> Along:
        """Those of a step, or of the first. A case's supports replace those that do not move."""
        history = self.history
        if not history.has_supports or self.has_other_supports and not number:
            return NOTHING
        require(
            not history.step_fault,
            f"the supports of {self.mesh} cannot be used: {history.step_fault}. To solve its mesh "
            "without that, give the supports and the loads in a case file",
        )
        held = history.placed(self._step(number).held if number else history.held)
        return held.only(np.flatnonzero(held.values)) if self.has_other_supports else held

    def held_ways(self, number: int | None) -> bytes:
        """A value that is the same for all steps that hold the same nodes in the same ways."""
        held = self.supports(number)
        return held.nodes.tobytes() + held.ways.tobytes()

    def material_near(self, point: Floats) -> Elastic:
        def gap(section: Section) -> float:
            centres = self.mesh.points[self.history.numbers[section.corners]].mean(axis=1)
            return float(np.linalg.norm(centres - point, axis=1).min())

        return min(self.history.sections, key=gap).material

    def holding_step(self, loads: Sequence[Load]) -> int | None:
        """The first step that holds the body as the loads of one name do."""
        steps = [load.number for load in map(unscaled, loads) if isinstance(load, DeckStep)]
        numbers, name = [step.number for step in self.history.steps], loads[0].name if loads else ""
        require(
            sum(isinstance(load, DeckStep) for load in loads) < 2,
            f"load {name!r} has two steps. Name each, and add them in [[combinations]]",
        )
        require(
            len(set(map(self.held_ways, steps))) < 2,
            f"load {name!r} adds up steps that hold the body in different ways",
        )
        require(
            bool(steps or self.has_other_supports or not loads)
            or len(set(map(self.held_ways, numbers))) < 2
            and (
                _on_the_crack_alone(loads)
                or not any(self.supports(number).values.any() for number in [None, *numbers])
            ),
            f"the steps of {self.mesh} move its supports, or differ in them, so it is not clear "
            "what holds it under a load of the case's own. "
            'Give [[supports]], or for a run add the load to a "step"',
        )
        own = self.held_ways(steps[0] if steps else None)
        return next(number for number in [None, *numbers] if self.held_ways(number) == own)

    def check(self, case: Case) -> None:
        """Refuses a case that needs of the deck what it lacks, or what is not solved."""
        history, has_own = self.history, case.material is not None
        # One material in place of several stops the solve alone, as [[materials]] may yet be added.
        present = circumstances(history, case.loads, its_materials=not has_own)
        self._omitted(case, present)
        require(
            has_own or not history.material_fault,
            f"a [material] is needed, as the deck's own cannot be used: {history.material_fault}",
        )
        for load in case.loads:
            for key in self._needs(load):
                given = [getattr(each, key) for each in (case.material, *case.materials) if each]
                require(None not in given, f"load {load.name!r} needs {key} in every material")
                # A step may have temperatures that its materials do not feel.
                is_idle = key == "alpha" and isinstance(load, DeckStep)
                require(
                    has_own
                    or is_idle
                    or any([*given, *(getattr(each.material, key) for each in history.sections)]),
                    f"load {load.name!r} needs {key}, which the deck's materials lack",
                )

    def _needs(self, load: Load) -> Sequence[str]:
        if not isinstance(load, DeckStep):
            return load.needs
        step = self.step(load.number)
        weighs = any(len(corners) for _, corners in step.inertia)
        return ["alpha"] * (step.temperature is not None) + ["density"] * weighs

    def taken(self, case: Case) -> list[str]:
        """The parts of the deck that the case uses, as it does not give them itself."""
        history, own = self.history, [load for load in case.loads if not isinstance(load, DeckStep)]
        parts = {
            "materials": case.material is None,
            "supports": history.has_supports and not self.has_other_supports,
            "loads": len(own) < len(case.loads),
            "point masses": len(history.masses.nodes) and "density" in circumstances(history, own),
        }
        return [name for name, is_taken in parts.items() if is_taken]

    def left_out(self, case: Case) -> tuple[str, ...]:
        """The parts without which K is another structure's. Each must be named in `leave_out`."""
        present = circumstances(
            self.history, case.loads, its_materials=case.material is None, one=not case.materials
        )
        return tuple(dict.fromkeys(each.what for each in self._omitted(case, present)))

    def _omitted(self, case: Case, present: set[str]) -> list[Omission]:
        """A stress on the crack's faces has in it what the parts that are not solved do."""
        lost, spared = not_named(self.mesh, self.leave_out, present), self._in_the_stress(case)
        if lost := [each for each in lost if each not in spared]:
            refuse(self.mesh, self.leave_out, lost)
        return [each for each in omitted(self.mesh, present) if each not in spared]

    def _in_the_stress(self, case: Case) -> list[Omission]:
        is_given = self.is_partial and _on_the_crack_alone(case.loads)
        return not_named(self.mesh, self.leave_out) if is_given else []

    def check_cracks(self, case: Case, model: Model) -> None:
        """Refuses cracks that are too near to contact for a stress on their faces to have it."""
        check_far_from_contact(self.mesh, model, self._in_the_stress(case), self.leave_out)

    def notes(self, case: Case) -> Iterator[str]:
        history = self.history
        if spared := self._in_the_stress(case):
            yield (
                f"The cracked solids were solved without {'; '.join(e.what for e in spared)}. K "
                "is exact if the crack does not change the forces that those put on them, as "
                "when it is small beside its distance from them."
            )
        if parts := self.taken(case):
            listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
            yield f"The {listed} are the deck's own."
            yield from history.step_notes if "loads" in parts else ()
            heated = any(step.temperature is not None for step in history.steps)
            expands = any(section.material.alpha for section in history.sections)
            if heated and not expands and {"loads", "materials"} <= set(parts):
                yield "Its temperatures do nothing, as none of its materials has an *EXPANSION."
        else:
            yield from history.unused
        unsolved = any("MASS" in each.keywords for each in history.omissions)
        has_masses = unsolved or len(history.masses.nodes)
        if has_masses and "density" not in circumstances(history, case.loads):
            yield "The deck's point masses were passed over, as no gravity or spin acts."


def _on_the_crack_alone(loads: Sequence[Load]) -> bool:
    return all(isinstance(unscaled(load), CrackFace) for load in loads)


def deck_of(
    raw: RawMesh, has_other_supports: bool, leave_out: Sequence[str] | None, is_partial: bool
) -> Deck | None:
    return (
        Deck(raw, raw.history, has_other_supports, leave_out, is_partial) if raw.history else None
    )
