"""Finds the similar records among texts or sets of tokens.

Every pair is verified, and the join is exact unless you allow a lower `recall`.

>>> import simjoin
>>> list(simjoin.pairs(["a b c", "x y", "B, C, D"], threshold=0.5))
[(0, 2, 0.5)]

`simjoin.spark` does the same for Spark's DataFrames.
"""

from ._join import clusters, count, dedup, explain, pairs
from ._link import link
from ._native import VERSION
from ._results import Clusters, Kept, Link, Links, Pair, Pairs, Removal
from ._warnings import SimjoinWarning

__version__: str = VERSION

__all__ = [
    "Clusters",
    "Kept",
    "Link",
    "Links",
    "Pair",
    "Pairs",
    "Removal",
    "SimjoinWarning",
    "clusters",
    "count",
    "dedup",
    "explain",
    "link",
    "pairs",
]
