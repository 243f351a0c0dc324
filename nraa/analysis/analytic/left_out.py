"""What a row of an analytic mart says that it leaves out."""

from collections.abc import Sequence

from nraa.engine.features import FEATURES, Support
from nraa.engine.system import System


def left_out(support: Support, systems: Sequence[System]) -> str | None:
    """Return the features that any of `systems` has and a method does not handle, as text; or None if there is none.

    A feature that the method's `support` has never heard of counts as left out.
    """
    unhandled = (name for name in FEATURES if name not in support.handles)
    return ", ".join(sorted(name for name in unhandled if any(map(FEATURES[name], systems)))) or None
