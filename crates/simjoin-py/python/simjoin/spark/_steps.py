"""Showing the plan, in the words that `explain` has on one machine."""

import logging


def log_groups(choice: str, reason: str, groups: int, copies: float) -> None:
    """The step `groups`, whose cost is the copies that it makes of a set."""
    reason += f"; about {groups} groups, and {copies:.1f} copies of a set"
    step = {"name": "groups", "choice": choice, "reason": reason, "times": 1, "seconds": None}
    logging.getLogger("simjoin.spark").info(
        "groups     %s: %s", choice, reason, extra={"step": step}
    )
