"""A linear static model from an Ansys archive (.cdb), or from the input that Mechanical writes.

APDL is a program's language, and only what those two write is followed. Any other command may bear
load, and so stops a run unless the case leaves it out.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from crackfront.formats import ansys_loads, ansys_model
from crackfront.formats.ansys_commands import Command, read_commands
from crackfront.formats.ansys_loads import Loads
from crackfront.formats.ansys_model import AnsysModel
from crackfront.formats.translated import Translation
from fem.errors import InputError, require
from meshing.imported.raw import RawMesh

_OF_THE_MODEL: dict[str, Callable[[AnsysModel, Command], None]] = {
    "NBLOCK": ansys_model.read_nodes,
    "EBLOCK": ansys_model.read_cells,
    "ET|ETBLOCK": ansys_model.read_type,
    "KEYO(PT?)?": ansys_model.read_option,
    "MP|MPDA(TA)?": ansys_model.read_property,
    "CM|CMBLOCK": ansys_model.read_component,
    "LOCAL": ansys_model.read_system,
    "[NE]SEL|CMSEL|NSLE|ALLS(EL)?": ansys_model.select,
}
_OF_THE_LOADS: dict[str, Callable[[AnsysModel, Loads, Command], None]] = {
    "D|DBLOCK": ansys_loads.read_supports,
    "F|FBLOCK": ansys_loads.read_forces,
    "BF|BFBLOCK": ansys_loads.read_temperatures,
    "SF": ansys_loads.read_on_nodes,
    "SFE|SFEBLOCK": ansys_loads.read_on_cells,
}
_SETTINGS = ("ACEL", "OMEGA", "DOMEGA", "CGOMGA", "DCGOMG", "IRLF", "TREF", "TUNIF", "TIME")
_SYNONYMS = {"CGOMEGA": "CGOMGA", "BFUNIF": "TUNIF"}
_IDLE = (
    r"/(?!INP)\w*|C\*\*\*.*|\*(STAT\w*|MSG)|FINI\w*|SHPP|ETCON\w*|CSYS|TOFFST|EQSL\w*|CNTR|DMP\w+|"
    r"NLDIAG|RESCON\w*|NSUB\w*|DELT\w*|AUTOTS|OUT(RES|PR)|CEWRITE|XMLO|NUMOFF|DOF|EXTOPT|KUSE|KBC|"
    r"ALPHAD|BETAD|CRPLIM|NCNV|NEQIT|ERESX|CGLOC|MPTEMP|TYPE|MAT|REAL|SECNUM|ESYS|RLBLOCK|R|SAVE|"
    r"RMORE|RSTSUPPRESS|CMLIST|PCGOPT|BCSOPTION|DSPOPTION|PIVCHECK|NROPT|CNVTOL"
)


def read_ansys(path: Path) -> RawMesh:
    model, loads, deck = AnsysModel(), Loads(), Translation(path)
    steps, has_solved = Translation(path), False
    for command in _unconditional(read_commands(path), deck):
        has_solved |= command.name in ("SOLVE", "SOLV")
        command = loads.parameters.put_in(command, model.components)
        if read := _reader(_OF_THE_MODEL, command):
            read(model, command)
            if has_solved and read not in (ansys_model.select, ansys_model.read_component):
                steps.step_fault = (
                    f"{command.where}: {command.name} changes the model after a SOLVE"
                )
        else:
            with _faults_in(steps):
                _follow(model, loads, command, deck, steps)
    if not has_solved:
        with _faults_in(steps):
            ansys_loads.add_step(model, loads, steps)
    ansys_model.add_mesh(model, deck)
    ansys_model.add_materials(model, deck)
    deck.step_fault = steps.step_fault
    deck.blocks += [] if steps.step_fault else steps.blocks
    return deck.mesh()


@contextmanager
def _faults_in(steps: Translation) -> Iterator[None]:
    """The mesh can still be used, with a case's own supports and loads."""
    try:
        yield
    except InputError as error:
        steps.step_fault = steps.step_fault or str(error)


def _reader(
    readers: dict[str, Callable[..., None]], command: Command
) -> Callable[..., None] | None:
    return next(
        (read for names, read in readers.items() if re.fullmatch(names, command.name)), None
    )


def _is_idle(command: Command) -> bool:
    ends_block = command.name in ("N", "EN") and command.is_archived and "-1" in command.fields
    is_off = command.name in ("NLGEOM", "NLGE") and command.text(0) in ("OFF", "0")
    is_static = command.name.startswith("ANTY") and command.text(0) in ("", "0", "STAT", "STATIC")
    return ends_block or is_off or is_static or bool(re.fullmatch(_IDLE, command.name))


def _unconditional(commands: Iterable[Command], deck: Translation) -> Iterator[Command]:
    """Those that do something, up to the postprocessing. None may be in a branch or a loop."""
    depth, is_after = 0, False
    for command in commands:
        is_after = (
            command.name.startswith("/POST")
            or is_after
            and not command.name.startswith(("/SOL", "/PREP"))
        )
        if command.name in ("/EOF", "/EXIT") and not depth:
            return
        # These give a parameter a value that is not known here, as *GET does.
        if command.name in ("*GET", "*DO") or command.name == "*SET" and (depth or is_after):
            yield command._replace(name="*GET")
        if is_after or _is_idle(command) or command.name == "*GET":
            continue
        depth += command.name == "*DO" or command.name == "*IF" and command.fields[-1:] == ["THEN"]
        depth -= command.name in ("*ENDIF", "*ENDDO")
        if command.name in ("*IF", "*DO", "*ELSE", "*ELSEIF", "*ENDIF", "*ENDDO"):
            continue
        if not depth:
            yield command
        elif command.name != "*SET":
            deck.omit(command.name, f"the {command.name} of {command.where}, in a branch or a loop")


def _follow(
    model: AnsysModel, loads: Loads, command: Command, deck: Translation, steps: Translation
) -> None:
    name = _SYNONYMS.get(command.name, command.name)
    if read := _reader(_OF_THE_LOADS, command):
        read(model, loads, command)
    elif name in _SETTINGS:
        is_labelled = command.name == "BFUNIF"
        require(
            not is_labelled or command.text(0) == "TEMP",
            f"{command.where}: this BFUNIF is not supported",
        )
        loads.settings[name] = command._replace(fields=command.fields[is_labelled:])
    elif name == "*SET":
        loads.parameters.assign(command)
    elif name == "*GET":
        loads.parameters.forget(command)
    elif name == "*DIM":
        loads.parameters.dimension(command)
    elif name in ("SOLVE", "SOLV"):
        ansys_loads.add_step(model, loads, steps)
        loads.settings.pop("TIME", None)  # Ansys does not solve the next step at the same time
    elif name in ("TB", "TBDATA", "TBTEMP", "TBPT"):
        deck.omit("TB", "the TB tables of its materials", "materials")
    else:
        deck.omit(name, f"the command {name[:40]}")
