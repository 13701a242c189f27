from ._internal import CentreCrack as CentreCrack
from ._internal import CompactTension as CompactTension
from ._internal import ComputeError as ComputeError
from ._internal import CornerCrack as CornerCrack
from ._internal import EdgeCrack as EdgeCrack
from ._internal import EmbeddedCrack as EmbeddedCrack
from ._internal import HoleCrack as HoleCrack
from ._internal import InputError as InputError
from ._internal import SurfaceCrack as SurfaceCrack
from .analysis import AccuracyWarning as AccuracyWarning
from .analysis import run as run
from .case import Accuracy as Accuracy
from .case import Case as Case
from .case import Material as Material
from .case import read_case as read_case
from .loads import Bending as Bending
from .loads import CrackFace as CrackFace
from .loads import Pin as Pin
from .loads import Tension as Tension
from .results import Curve as Curve
from .results import Point as Point
from .results import Result as Result

__version__: str
