"""A deck's load-bearing parts that are not solved stop a case, unless it says to leave them out."""

import json
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from crackfront.cases.loads import DeckStep, Gravity, Load, Scaled, Spin
from crackfront.cases.temperature import Temperature
from fem.errors import InputError
from meshing.imported.history import History, Omission
from meshing.imported.raw import RawMesh


def circumstances(
    history: History, loads: Sequence[Load], *, its_materials: bool = False, one: bool = False
) -> set[str]:
    """Those of a case in which an omission counts. It takes the deck's materials, or has `one`."""
    found = {"materials"} if its_materials else {"one material"} if one else set()
    return found.union(*(_brought(history, load) for load in loads))


def _brought(history: History, load: Load) -> Iterator[str]:
    match load:
        case Scaled():
            yield from _brought(history, load.load)
        case Gravity():
            yield "density"
        case Spin():
            yield from ("density", "spin")
        case Temperature():
            yield "alpha"
        case DeckStep():
            yield "steps"
            for step in (step for step in history.steps if step.number == load.number):
                yield from ["alpha"] * (step.temperature is not None)
                for inertia, _ in step.inertia:
                    yield from ("density", *["spin"] * bool(inertia.spin.any()))


def omitted(raw: RawMesh, present: Collection[str] = ()) -> list[Omission]:
    """With no circumstances, those that count in any case."""
    found = raw.history.omissions if raw.history else ()
    return [each for each in found if set(each.when) <= set(present)]


def not_named(
    raw: RawMesh, leave_out: Sequence[str] | None, present: Collection[str] = ()
) -> list[Omission]:
    named = set(map(_plain, leave_out or ()))
    return [each for each in omitted(raw, present) if not named & set(map(_plain, each.keywords))]


def check_left_out(
    raw: RawMesh, leave_out: Sequence[str] | None, present: Collection[str] = ()
) -> None:
    if lost := not_named(raw, leave_out, present):
        refuse(raw, leave_out, lost)


def names_to_write(leave_out: Sequence[str] | None, lost: Sequence[Omission]) -> str:
    """The value of `leave_out` that accepts these too."""
    return json.dumps(list(dict.fromkeys([*(leave_out or ()), *(e.keywords[0] for e in lost)])))


def refuse(raw: RawMesh, leave_out: Sequence[str] | None, lost: Sequence[Omission]) -> NoReturn:
    words = names_to_write(leave_out, lost)
    file = json.dumps(Path(raw.name).name, ensure_ascii=False)
    if any("one material" in each.when for each in lost):
        advice = "To use the deck's own materials, leave [material] out"
    else:
        whole = f'geometry = {{ kind = "mesh", file = {file}, leave_out = {words} }}'
        advice = (
            "A crack in [[geometry.cracks]] can also take your own solver's stress, as the field "
            f"of a crack_face load. Beside the deck, this line is a whole case file: {whole}"
        )
    raise InputError(
        f"{raw.name} cannot be solved as it is: K would be another structure's without "
        f"{'; '.join(each.what for each in lost)}. To solve it without that all the same, give "
        f"leave_out = {words} in the [geometry] of a case file. {advice}"
    )


def _plain(keyword: str) -> str:
    return keyword.replace(" ", "").lstrip("*").upper()
