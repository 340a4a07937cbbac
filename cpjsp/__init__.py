"""Shop scheduling: find schedules fast, prove how good they are, and validate anyone's.

The names in `__all__`, and those that the docs give, are public. The rest may change.
"""

from pathlib import Path as _Path

# In a checkout `heuristics`, `instances` and `models` lie beside this package, not inside it.
_here = _Path(__file__).resolve().parent
if not (_here / "models").is_dir():
    __path__.append(str(_here.parent))
