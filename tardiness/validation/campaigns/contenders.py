"""What takes part in a comparison: the package's methods with their options, and outside codes."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tardiness.models.solvers import BACKENDS
from tardiness.problem.errors import InputError, unknown_name, warn
from tardiness.problem.instance import Instance
from tardiness.search.method import Feature
from tardiness.search.scaling import scale
from tardiness.solve import solve
from tardiness.solving.settings import checked_method_options, checked_settings
from tardiness.solving.table import METHODS
from tardiness.validation.outside.codes import Code, Columns, Outside, is_function_name, outside_code
from tardiness.validation.reference import CERTIFICATE

Methods = str | Iterable[str] | Mapping[str, str | Mapping[str, Any]]
Codes = Code | Iterable[Code] | Mapping[str, Code]

_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(solve).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY and name not in ("progress", "log")
}
_SETTINGS = ("polish", "presolve", "time_limit", "memory_limit", "threads", "seed", "solver_options")
_TEXT_OPTIONS = ("solver", "warm_start", "polish", "presolve", "time_limit", "memory_limit", "threads", "seed")
_WORDS = {"none": None, "true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NO_QUOTES = str.maketrans("", "", "'\"")
_MODELS = ("positional", "time-indexed", "cp-sat")
_NATIVE = (("pw", "beta-ts-pw"), ("path", "subset-dp"))
_USUAL = {*_MODELS, *_NATIVE[0], *_NATIVE[1]}
_JOBS_WITH_A_SECOND_PROOF = {False: 12, True: 20}  # by a model's solver; and by subset-dp, where that takes part


@dataclass(frozen=True)
class Own:
    """A method of the package, with every option of `solve`."""

    label: str
    method: str
    options: dict[str, Any]
    search_first: bool = False
    """A model's solver is first left to find a proof without the presolve, where that is affordable."""

    @property
    def time_limit(self) -> float | None:
        return self.options["time_limit"]

    def describe(self) -> dict[str, Any]:
        rules = self.options["constraints"]
        names = [getattr(rule, "__qualname__", type(rule).__name__) for rule in rules]
        unusual = {"search_first": True} if self.search_first else {}
        return {"method": self.method, **self.options, "constraints": names, **unusual}


@dataclass(frozen=True)
class Foreign:
    """An outside code. Without `columns`, a function is given every instance."""

    label: str
    code: Code
    columns: Columns | None
    time_limit: float | None

    def open(self) -> Outside:
        return outside_code(self.code, self.columns or Columns(("p", "d")))

    def describe(self) -> dict[str, Any]:
        return {"outside": self.open().identity(), "columns": str(self.columns or ""), "time_limit": self.time_limit}


Contender = Own | Foreign


def line_up(
    methods: Methods | None,
    outside: Codes,
    columns: str | None,
    options: Mapping[str, Any],
    instances: list[Instance],
    begun: Mapping[str, Mapping[str, Any]],
) -> list[Contender]:
    """Every contender, with its options checked before any work is done.

    `begun` has the methods of a campaign that resumes. If they were an earlier release's default, they stay.
    """
    shared = _DEFAULTS | _known(options)
    codes = _labelled_codes(outside)
    if codes and shared["horizon"] is not None and not shared["constraints"]:
        warn("an outside code cannot be given a horizon, so no method gets it")
        shared["horizon"] = None
    search_first = False
    if methods is None and codes:
        methods = ["auto"]
    elif methods is None:
        earlier = set(_MODELS) <= set(begun) <= _USUAL and not any("search_first" in each for each in begun.values())
        methods = list(begun) if earlier else _default_methods(instances, bool(shared["constraints"]))
        search_first = not earlier and bool(shared["presolve"])
    if isinstance(methods, str):
        methods = [text.strip() for text in methods.split(",") if text.strip()]
    if not isinstance(methods, Iterable):
        raise InputError(f"methods: expected names such as ['pw', 'time-indexed:solver=cbc'], found {methods!r}")
    labelled = methods.items() if isinstance(methods, Mapping) else [(text, text) for text in methods]
    contenders: list[Contender] = [_own(str(label), given, shared, search_first) for label, given in labelled]
    checked_settings(time_limit=shared["time_limit"])
    if codes and shared["constraints"]:
        raise InputError("an outside code cannot be given rules; leave out `constraints` or `outside`")
    for label, code in codes:
        function = callable(code) or is_function_name(code)
        layout = None if columns is None and function else Columns.parse(columns or "p,d")
        contenders.append(Foreign(label, code, layout, shared["time_limit"]))
    if not contenders:
        raise InputError("there is nothing to compare; name a method or an outside code")
    labels = [contender.label for contender in contenders]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"{repeated[0]!r} is named twice; to run a method twice, vary it, as in 'pw,pw:seed=1'")
    return contenders


def _default_methods(instances: list[Instance], rules: bool) -> list[str]:
    """The three models, and the papers' two codes or, where those do not apply, the two general ones.

    A certificate joins them where the instances are too large for any of those to give a second proof.
    """
    features = Feature.RULES if rules else Feature.NONE
    for instance in instances:
        features |= scale(instance).features
    most = max(map(len, instances))

    def able(names: Sequence[str]) -> list[str]:
        rows = [METHODS[name] for name in names if name in METHODS]
        return [row.name for row in rows if not features & ~row.supports and most <= (row.max_jobs or most)]

    names = able(_MODELS) + (able(_NATIVE[0]) or able(_NATIVE[1]))
    lonely = most > _JOBS_WITH_A_SECOND_PROOF["subset-dp" in names]
    return names + [CERTIFICATE] * (lonely and not features & (Feature.SETUPS | Feature.RULES))


def _own(label: str, given: Any, shared: dict[str, Any], search_first: bool) -> Own:
    if isinstance(given, str):
        method, own = _parsed(given)
    elif isinstance(given, Mapping):
        method, own = given.get("method", label), _known({key: given[key] for key in given if key != "method"})
    else:
        raise InputError(f"methods: expected a name or a dictionary of options, found {given!r}; see `outside`")
    if method not in (names := ["auto", CERTIFICATE, *METHODS]):
        raise unknown_name("method", method, names)
    options = shared | own
    rules = options["constraints"]
    options["constraints"] = [rules] if callable(rules) else list(rules or ())
    if rules != shared["constraints"] or options["horizon"] != shared["horizon"]:
        raise InputError(f"{label}: rules change the problem, so give `constraints` and `horizon` to `compare` itself")
    if method in METHODS:
        _narrow(options, method, own)
    checked_settings(**{name: options[name] for name in _SETTINGS})
    if options["solver"] is not None and options["solver"] not in BACKENDS:
        raise unknown_name("solver", options["solver"], BACKENDS)
    starts = ["auto", *(name for name, row in METHODS.items() if not row.proves)]
    if isinstance(options["warm_start"], str) and options["warm_start"] not in starts:
        raise unknown_name("warm start", options["warm_start"], starts)
    return Own(label, method, options, search_first and method in _MODELS)


def _narrow(options: dict[str, Any], method: str, own: Mapping[str, Any]) -> None:
    """Of the options that all contenders share, drop those that mean nothing to this method."""
    row = METHODS[method]
    if row.kind != "model" or method == "cp-sat":
        if own.get("solver") is not None:
            raise InputError(f"{method} uses no MILP solver, but {own['solver']!r} was named")
        options["solver"] = None
    if row.kind != "model":
        options["solver_options"] = None
    checked_method_options(row, options["method_options"])


def _parsed(text: str) -> tuple[str, dict[str, Any]]:
    """`name:key=value:...`, where a key is an option of `solve` or of the method."""
    method, *parts = (part.strip() for part in text.split(":"))
    variants = METHODS[method].options if method in METHODS else {}
    options: dict[str, Any] = {}
    for part in parts:
        word, equals, value = (piece.strip() for piece in part.partition("="))
        key = word if word in variants else word.replace("-", "_")
        if not equals:
            raise InputError(f"method {text!r}: expected KEY=VALUE after the colon, as in time-indexed:solver=cbc")
        if key in variants:
            options.setdefault("method_options", {})[key] = value
        elif key in _TEXT_OPTIONS:
            options[key] = _value(key, value, text)
        elif method in ("auto", CERTIFICATE, *METHODS):
            raise unknown_name(f"option of {method}", word, [*_TEXT_OPTIONS, *variants])
    return method, options


def _value(key: str, text: str, whole: str) -> Any:
    value = _WORDS.get(text.lower(), text)
    if key in ("solver", "warm_start"):
        return value or None if value is not True else "auto"
    try:
        if key in ("polish", "presolve"):
            return {True: True, False: False}[value]  # type: ignore[index]
        return None if value is None else int(text) if key in ("threads", "seed") else float(text)
    except (KeyError, ValueError):
        expected = "true or false" if key in ("polish", "presolve") else "a number"
        raise InputError(f"method {whole!r}: expected {expected} for {key}, found {text!r}") from None


def _known(options: Mapping[str, Any]) -> dict[str, Any]:
    for name in options:
        if name not in _DEFAULTS:
            raise unknown_name("option", name, _DEFAULTS)
    return dict(options)


def _labelled_codes(outside: Codes) -> list[tuple[str, Code]]:
    if isinstance(outside, Mapping):
        return [(str(label), code) for label, code in outside.items()]
    single = callable(outside) or isinstance(outside, str) or not isinstance(outside, Iterable)
    codes: list[Any] = [outside] if single else list(outside)  # type: ignore[arg-type]
    names = [
        " ".join(os.path.basename(word) for word in code.translate(_NO_QUOTES).split() if word != "{}")
        if isinstance(code, str)
        else getattr(code, "__name__", type(code).__name__).strip("<>")
        for code in codes
    ]
    return [
        (name if names.count(name) == 1 and name not in (CERTIFICATE, *METHODS) else f"{name} ({k})", code)
        for k, (name, code) in enumerate(zip(names, codes, strict=True), 1)
    ]
