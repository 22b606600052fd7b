"""Matrices over (max,+) and its relatives.

>>> A = max_plus([[3, 7], [2, 4]])
>>> A.eigenvalue()
4.5
>>> (A @ [0, 0]).tolist()
[7.0, 4.0]
"""

from actors.analytic.semirings.matrix import Matrix
from actors.analytic.semirings.semiring import Semiring, boolean, max_min, max_plus, min_plus, smoothed

__all__ = ["Matrix", "Semiring", "boolean", "max_min", "max_plus", "min_plus", "smoothed"]
