"""What a case takes from its mesh's deck, where it does not give that itself."""

from collections.abc import Iterator

from crackfront.cases.case import Case, case_holds
from crackfront.cases.geometries import body_of
from crackfront.cases.geometries.mesh_file import MeshFile, history_of
from crackfront.cases.loads import DeckStep


def taken(case: Case) -> list[str]:
    if not ((history := history_of(case.geometry)) and isinstance(case.geometry, MeshFile)):
        return []
    parts = {
        "materials": case.material is None,
        "supports": history.has_supports and not case.geometry.supports,
        "loads": any(isinstance(load, DeckStep) for load in case.loads),
    }
    return [name for name, is_taken in parts.items() if is_taken]


def left_out_of(case: Case) -> tuple[str, ...]:
    """Parts of the user's structure without which K is another's."""
    history = history_of(case.geometry)
    moot = history.unlike if history and (case.material is None or case.materials) else ()
    return tuple(each for each in body_of(case.geometry).left_out if each not in moot)


def deck_notes(case: Case) -> Iterator[str]:
    body, history = body_of(case.geometry), history_of(case.geometry)
    if body.held:
        yield from body.held(case_holds(case))[1]
    if history and (parts := taken(case)):
        listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
        yield f"The {listed} are the deck's own."
        yield from history.step_notes if "loads" in parts else ()
        heated = "loads" in parts and any(step.temperature is not None for step in history.steps)
        if heated and "materials" in parts and not any(s.material.alpha for s in history.sections):
            yield "Its temperatures do nothing, as none of its materials has an *EXPANSION."
    elif history:
        yield from history.unused
        if history.unlike and not case.materials and not history.material_fault:
            yield "To use the deck's own materials, leave [material] out."
