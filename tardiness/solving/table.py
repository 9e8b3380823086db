"""The method table. Importing it loads no kernel or solver."""

from tardiness.exact.catalogue import EXACT_CODES
from tardiness.heuristics.catalogue import HEURISTICS
from tardiness.models.catalogue import MODELS
from tardiness.search.method import Method

METHODS: dict[str, Method] = {method.name: method for method in (*MODELS, *EXACT_CODES, *HEURISTICS)}
