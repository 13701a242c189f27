"""A deck's steps: what acts at the end of each, by the rules for carrying loads over.

Abaqus and CalculiX share most of those rules. Where they differ, the deck is refused.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from crackfront.formats.inp_keywords import PARAMETERS, Block, cells_of, floats, in_full
from crackfront.formats.inp_loads import OnCells, OnFace, entries, temperatures
from crackfront.formats.inp_mesh import Label
from crackfront.formats.inp_parts import Placed
from crackfront.formats.inp_scope import (
    IDLE,
    LOADS,
    NONLINEAR,
    OF_MATERIALS,
    Names,
    keyword_of,
    spelt_out,
    unsupported,
)
from fem.errors import InputError, require

Values = dict[str, dict[Any, float]]
"""For each keyword of a load, its values by their keys."""

_OF_THE_MODEL = (*PARAMETERS, *OF_MATERIALS, *NONLINEAR, "MATERIAL", "SOLID SECTION", "AMPLITUDE")
_EIGENVALUES = ("FREQUENCY", "BUCKLE")
_DIFFER = "Abaqus and CalculiX differ on what that means"


@dataclass
class Written:
    """The blocks of one step, or of the model before any."""

    number: int
    start: Block | None
    procedure: Block | None = None
    blocks: list[Placed] = field(default_factory=list)

    @property
    def is_static(self) -> bool:
        return bool(self.procedure and keyword_of(self.procedure) == "STATIC")

    @property
    def loads(self) -> list[Placed]:
        return [each for each in self.blocks if keyword_of(each.block) in LOADS]


def written_steps(blocks: Sequence[Placed]) -> list[Written]:
    """The model's own first."""
    steps, inside = [Written(0, None)], False
    for placed in blocks:
        if (keyword := keyword_of(placed.block)) in ("STEP", "END STEP"):
            require(
                inside != (keyword == "STEP"), f"{placed.block.where}: *{keyword} is out of turn"
            )
            if inside := keyword == "STEP":
                steps.append(Written(len(steps), placed.block))
        elif keyword in (*IDLE, *_OF_THE_MODEL):
            continue
        elif inside and steps[-1].procedure is None and keyword not in LOADS:
            steps[-1].procedure = placed.block
        else:
            require(
                inside or len(steps) == 1,
                f"{placed.block.where}: *{keyword} stands between steps, and belongs in one",
            )
            steps[-1].blocks.append(placed)
    require(not inside, "its last step has no *END STEP")
    return steps


def initial_temperatures(model: Written, names: Names) -> dict[Label, float]:
    found: dict[Label, float] = {}
    for block, scope, _ in model.blocks:
        if keyword_of(block) == "BOUNDARY":
            continue
        if keyword_of(block) != "INITIAL CONDITIONS":
            raise unsupported(block)
        kind = spelt_out(block).option("TYPE")
        require(
            bool(in_full(kind, ["TEMPERATURE"])),
            f"{block.where}: *INITIAL CONDITIONS of TYPE={kind} are not supported",
        )
        for where, text in block.lines:
            found.update(temperatures(where, cells_of(text) or [""], scope, names))
    _check_middles("its initial temperatures", found, names)
    return found


def _check_middles(what: str, given: dict[Label, float], names: Names) -> None:
    """Both programs leave a mid-side node as it was, which is seldom what was meant."""
    cells = (c for c in names.deck.cells.values() if c.element and len(c.nodes) > c.element.corners)
    for cell in cells if given else ():
        assert cell.element
        has = [node in given for node in cell.nodes]
        require(
            not all(has[: cell.element.corners]) or any(has[cell.element.corners :]),
            f"{what} are at the corners of quadratic cells, and not at their mid-side nodes, such "
            f"as {cell.nodes[-1][1]}. Give those too",
        )


def states(
    steps: list[Written], blocks: Sequence[Placed], names: Names
) -> Iterator[tuple[Written, Values]]:
    """What acts in the model before any step, and at the end of each static one."""
    curves = (spelt_out(p.block) for p in blocks if keyword_of(p.block) == "AMPLITUDE")
    amplitudes = {block.option("NAME").upper(): block for block in curves}
    statics = [step for step in steps if step.is_static]
    state = base = _applied({keyword: {} for keyword in LOADS}, steps[0], amplitudes, names)
    yield steps[0], state
    perturbs = [_is_perturbation(step) for step in statics]
    for step in steps[1 : statics[-1].number + 1] if statics else []:
        assert step.start
        require(bool(step.procedure), f"{step.start.where}: this step has no procedure")
        if not step.is_static:
            _check_passable(step)
            continue
        for block, _, _ in step.blocks:
            if keyword_of(block) not in LOADS:
                raise unsupported(block)
        if _is_perturbation(step):
            require(
                all(perturbs) and not any(keyword_of(p.block) == "TEMPERATURE" for p in step.loads),
                f"{step.start.where}: a PERTURBATION step is supported only where all static steps "
                f"are such, and without temperatures: otherwise {_DIFFER}",
            )
            _check_same_supports(step, state, state := _applied(base, step, amplitudes, names))
        else:
            state = _applied(state, step, amplitudes, names)
        yield step, state


def _is_perturbation(step: Written) -> bool:
    assert step.start
    options = spelt_out(step.start).options
    require(
        options.get("NLGEOM", "NO").upper() == "NO",
        f"{step.start.where}: NLGEOM would change K, and is not supported. The solution is linear",
    )
    return "PERTURBATION" in options


def _check_passable(step: Written) -> None:
    assert step.procedure
    require(
        keyword_of(step.procedure) in _EIGENVALUES and not step.blocks,
        f"{step.procedure.where}: *{step.procedure.keyword} is not supported, and what it leaves "
        "would carry over into the static steps after it",
    )


def _check_same_supports(step: Written, before: Values, after: Values) -> None:
    """CalculiX keeps the supports of one perturbation step in the next, and Abaqus does not."""
    assert step.start
    renewed = any(
        keyword_of(p.block) == "BOUNDARY" and _is_new(spelt_out(p.block)) for p in step.loads
    )
    require(
        renewed or before["BOUNDARY"].keys() <= after["BOUNDARY"].keys(),
        f"{step.start.where}: this step does not repeat the supports of the last, and {_DIFFER}",
    )


def _is_new(block: Block) -> bool:
    return block.choice("OP", ["MOD", "NEW"]) == "NEW"


def _applied(before: Values, step: Written, amplitudes: dict[str, Block], names: Names) -> Values:
    """Within a step, loads under one key add up. They replace those of the steps before."""
    own: Values = {keyword: {} for keyword in LOADS}
    renewed: dict[str, Block | None] = {}
    for block, scope, _ in step.loads:
        block = spelt_out(block)
        block.choice("TYPE", ["DISPLACEMENT"])
        first = renewed.setdefault(block.keyword, block if _is_new(block) else None)
        require(
            bool(first) or not _is_new(block) or not before[block.keyword],
            f"{block.where}: OP=NEW is not on the step's first *{block.keyword}, and {_DIFFER}",
        )
        factor, values = _factor(block, step, amplitudes), own[block.keyword]
        adds = block.keyword not in ("BOUNDARY", "TEMPERATURE")
        for key, value in entries(block, scope, names):
            values[key] = factor * value + adds * values.get(key, 0.0)
    _check_middles(f"the temperatures of step {step.number}", own["TEMPERATURE"], names)
    kept = {keyword: {} if renewed.get(keyword) else before[keyword] for keyword in LOADS}
    _check_distributed(step, kept, own, renewed)
    return {keyword: kept[keyword] | own[keyword] for keyword in LOADS}


def _check_distributed(
    step: Written, kept: Values, own: Values, renewed: dict[str, Block | None]
) -> None:
    where = step.start.where if step.start else ""
    for one, other in (("DLOAD", "DSLOAD"), ("DSLOAD", "DLOAD")):  # CalculiX has one list for both
        carried = {key for key, value in kept[other].items() if value} - own[other].keys()
        require(
            not (carried and renewed.get(one) or carried & own[one].keys()),
            f"{where}: *{one} would replace loads of an earlier *{other}, and {_DIFFER}",
        )
        for old in carried:
            for new in (key for key in own[other] if type(key) is type(old) is OnCells):
                require(
                    old.label != new.label or not old.cells & new.cells,
                    f"{where}: {new.label} comes again with another set or direction, and "
                    f"{_DIFFER}. Give OP=NEW",
                )
        turned = {key.corners for key in own[other] if type(key) is OnFace and key.direction}
        for old in (key for key in carried if type(key) is OnFace and key.direction):
            if old.corners in turned:  # only Abaqus has tractions, and a new one replaces the old
                own[other][old] = 0.0


def _factor(block: Block, step: Written, amplitudes: dict[str, Block]) -> float:
    """What its amplitude makes of a load at the step's end, where it then stays."""
    if "AMPLITUDE" not in block.options:
        return 1.0
    name = block.option("AMPLITUDE").upper()
    if not (name in amplitudes and step.procedure):
        raise InputError(f"{block.where}: there is no amplitude {name}, or this is not in a step")
    curve, procedure = amplitudes[name], spelt_out(step.procedure)
    curve.choice("VALUE", ["RELATIVE"])
    smooth = curve.choice("DEFINITION", ["TABULAR", "SMOOTH STEP"]) != "TABULAR"
    require(
        curve.choice("TIME", ["STEP TIME", "TOTAL TIME"]) == "STEP TIME",
        f"{curve.where}: an amplitude in TOTAL TIME is not supported",
    )
    given = [x for where, text in procedure.lines for x in floats(where, cells_of(text))]
    rows = (floats(where, cells_of(text)) for where, text in curve.lines)
    numbers = [x for row in rows for x in (*row, *[0.0] * (len(row) % 2))]
    require(bool(numbers), f"{curve.where}: this amplitude has no values")
    (times, values), end = np.reshape(numbers, (-1, 2)).T, [*given, 0.0, 0.0][1] or 1.0
    place, share = divmod(np.interp(end, times, np.arange(len(times))), 1)
    share = share**3 * (10 - 15 * share + 6 * share**2) if smooth else share
    return float(np.interp(place + share, np.arange(len(times)), values))
