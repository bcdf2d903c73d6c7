"""Pure functions on arrays.

Time runs along axis -2 and series along axis -1; leading axes, where a function allows
them, hold simulated draws. Everything is fastest when each series is contiguous.
"""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
