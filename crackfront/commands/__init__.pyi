from . import assess as assess
from . import grow as grow
from . import single as single
from . import starter as starter
from . import sweep as sweep
