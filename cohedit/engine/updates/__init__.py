"""The low-rank algebra: what changing a few weights does to P, and to trace(MP) or trace(MP²).

| Module | Has |
| --- | --- |
| `sherman_morrison` | One change: its gain, and the update of P and Q |
| `woodbury` | Several changes at once, or in turn |
| `series` | The arithmetic by which those formulas serve both orders and every M |
| `rounding` | Error bounds, and when to factorise again |

These know arrays only. The engines and `cohedit.objectives` supply the solves.
"""

from cohedit.engine.updates.rounding import Rounding, is_steep
from cohedit.engine.updates.sherman_morrison import Update, edge_update

__all__ = ["Rounding", "Update", "edge_update", "is_steep"]
