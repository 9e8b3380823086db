"""Checks codes and schedules from elsewhere, compares methods with each other, and certifies results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tardiness.validation.campaigns.campaign import compare, read_campaign
    from tardiness.validation.campaigns.cases import grid
    from tardiness.validation.certificates.api import certify, verify
    from tardiness.validation.crosscheck.hunt import assert_exact, crosscheck
    from tardiness.validation.schedules.checking import check

__all__ = ["assert_exact", "certify", "check", "compare", "crosscheck", "grid", "read_campaign", "verify"]

# Loaded on first use: the process that hosts a user's function starts anew after each crash, and needs none of them.
_HOMES = {
    "assert_exact": "crosscheck.hunt",
    "certify": "certificates.api",
    "check": "schedules.checking",
    "compare": "campaigns.campaign",
    "crosscheck": "crosscheck.hunt",
    "grid": "campaigns.cases",
    "read_campaign": "campaigns.campaign",
    "verify": "certificates.api",
}

# A subpackage is bound to its name here when it is first imported. That is done now and undone, so that
# `crosscheck` always names the function.
import_module(f"{__name__}.crosscheck")
del globals()["crosscheck"]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
