"""Another program's model as the blocks of an Abaqus deck, so that one reader serves them all."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from crackfront.formats.inp_keywords import STATED, Block
from crackfront.formats.inp_reader import mesh_of_blocks
from meshing.imported.history import Omission
from meshing.imported.raw import RawMesh

Row = Sequence[object]
"""The entries of a block's line."""


@dataclass
class Translation:
    path: Path
    blocks: list[Block] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    step_fault: str = ""  # why its supports and loads cannot be used
    material_fault: str = ""

    def add(
        self,
        keyword: str,
        rows: Iterable[Row] = (),
        where: str = "",
        **options: object,
    ) -> None:
        """A block. An underscore in an option's name stands for a blank."""
        where = where or str(self.path)
        lines = [(where, ",".join(map(str, row))) for row in rows]
        named = {key.replace("_", " "): str(value) for key, value in options.items()}
        self.blocks.append(Block(where, keyword, named, lines))

    def omit(
        self, name: str, what: str, *when: str, contact: tuple[int, ...] | None = None
    ) -> None:
        self.omissions.append(Omission((name,), what, when, contact))

    def mesh(self) -> RawMesh:
        self.add(STATED, SOLVER="Abaqus")
        raw = mesh_of_blocks(self.path, self.blocks)
        history = raw.history
        assert history
        history = replace(
            history,
            omissions=tuple(dict.fromkeys([*self.omissions, *history.omissions])),
            step_fault=self.step_fault or history.step_fault,
            has_supports=history.has_supports or bool(self.step_fault),
            material_fault=self.material_fault or history.material_fault,
            unused=(f"Only the mesh, sets and constraints of {self.path.name} were used.",),
        )
        return replace(raw, history=history, notes=(*raw.notes, *self.notes))
