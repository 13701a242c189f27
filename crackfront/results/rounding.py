"""Numbers as an engineer quotes them."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def quoted(value: float, error: float) -> tuple[str, str]:
    """The error has two figures and is rounded up. The value ends at the same place."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}", f"{error:g}"
    bound = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{error:.9e}")
    place = Decimal(1).scaleb(bound.as_tuple().exponent)  # type: ignore[arg-type]  # it is finite
    rounded = Decimal(value).quantize(place, context=Context(prec=400))
    return f"{rounded:z,f}", f"{bound:,f}"


def rounded_down(value: float) -> float:
    """To three figures, for a limit that must not be passed."""
    return float(Context(prec=3, rounding=ROUND_FLOOR).create_decimal(value))


def with_error(value: float, error: float) -> str:
    return " +- ".join(quoted(value, error))
