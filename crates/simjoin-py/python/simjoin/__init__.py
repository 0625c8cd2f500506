"""Finds the similar records among texts or sets of tokens.

Every pair is verified, and the join is exact unless you allow a lower `recall`.

>>> import simjoin
>>> list(simjoin.pairs(["a b c", "x y", "B, C, D"], threshold=0.5))
[(0, 2, 0.5)]

`simjoin.spark` does the same for Spark's DataFrames.
"""

from ._clusters import clusters
from ._dedup import dedup
from ._index import Index
from ._join import count, explain, pairs
from ._link import link
from ._native import VERSION
from ._preview import Cutoff, Preview, preview
from ._results import (
    Clusters,
    Duplicate,
    Kept,
    Link,
    Links,
    Matches,
    Pair,
    Pairs,
    Removal,
    Screened,
)
from ._warnings import SimjoinWarning

__version__: str = VERSION

__all__ = [
    "Clusters",
    "Cutoff",
    "Duplicate",
    "Index",
    "Kept",
    "Link",
    "Links",
    "Matches",
    "Pair",
    "Pairs",
    "Preview",
    "Removal",
    "Screened",
    "SimjoinWarning",
    "clusters",
    "count",
    "dedup",
    "explain",
    "link",
    "pairs",
    "preview",
]
