"""The names that people give to columns and to units of time."""

from __future__ import annotations

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, NamedTuple

FIELDS = ("job", "processing", "due", "weight", "release", "deadline", "after")
TIME_FIELDS = ("processing", "due", "release", "deadline")

SURE, LIKELY, PARTIAL = range(3)
"""How well a header fits its field. A column is used only if none fits better."""

# Spellings are in lower case, without accents, spaces or punctuation.
_SPELLINGS = {
    ("job", SURE): "job jobs jobid jobids jobno jobnr jobnumber jobindex id ids j taskid taskno orderid orderno "
    "ordernr ordernumber workorder wo auftragsnummer auftragsnr",
    ("job", LIKELY): "task tasks order orders name jobname taskname ordername activity operation label lot batch "
    "ticket auftrag aufgabe tache commande trabajo tarea pedido tarefa ordem lavoro ordine",
    ("job", PARTIAL): "no nr number index i item part partno product project",
    ("processing", SURE): "processing processingtime processingtimes processtime processtimes proc proctime "
    "proctimes p pj pi pt ptime ptimes duration durations dur runtime jobtime tasktime jobduration taskduration "
    "executiontime servicetime machinetime machiningtime operationtime productiontime bursttime dauer "
    "bearbeitungszeit bearbeitungsdauer duree tempsdetraitement duracion tiempodeproceso tiempodeprocesamiento "
    "duracao tempodeprocessamento durata",
    ("processing", LIKELY): "time times t tj length work worktime effort process run estimate",
    ("due", SURE): "due duedate duedates duetime duetimes dueby dueon dueat duein dueday datedue d dj di dd ddate "
    "ddates fallig falligkeit falligkeitsdatum faellig faelligkeit liefertermin echeance datedecheance "
    "fechadeentrega fechaentrega vencimiento datadeentrega scadenza",
    ("due", LIKELY): "delivery deliverydate deliverytime deliverby promised promisedate promiseddate shipby shipdate "
    "needby neededby needdate requiredby requireddate targetdate termin lieferdatum entrega prazo",
    ("weight", SURE): "weight weights w wj wi wt jobweight tardinessweight priorityweight penaltyweight gewicht "
    "gewichtung poids peso",
    ("weight", LIKELY): "penalty penalties tardinesspenalty latepenalty latenesspenalty tardinesscost latecost "
    "importance",
    ("release", SURE): "release releases releasedate releasedates releasetime releasetimes released r rj ri rdate "
    "rdates rtime rtimes ready readytime readytimes readydate earlieststart earlieststarttime earlieststartdate "
    "freigabe freigabedatum",
    ("release", LIKELY): "arrival arrivals arrivaltime arrivaldate available availablefrom availableat notbefore",
    ("deadline", SURE): "deadline deadlines harddeadline deadlinedate latestend latestfinish frist datelimite "
    "fechalimite",
    ("after", SURE): "after predecessor predecessors pred preds dependson dependencies prerequisites precededby "
    "vorganger",
    # Not fields, but columns that the user must hear about.
    ("priority", SURE): "priority priorities prio prioritylevel jobpriority rank urgency prioritat priorite "
    "prioridad prioridade priorita",
    ("setup", SURE): "setup setups setuptime setuptimes changeover changeovertime rustzeit",
}
_NAMES = {name: meaning for meaning, names in _SPELLINGS.items() for name in names.split()}
_KEYWORDS = {"processing": "processing", "duration": "processing", "due": "due", "release": "release"}
_KEYWORDS |= {"deadline": "deadline", "penalty": "weight", "priority": "priority"}

_UNIT_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunden",
    "minutes": "m min mins minute minutes minuten minutos",
    "hours": "h hr hrs hour hours std stunden heures horas ore",
    "days": "d day days tag tage jours dias giorni calendardays",
    "weeks": "w wk wks week weeks wochen semaines semanas",
    # These have no fixed length, or none that a calendar counts in, so they are never converted.
    "milliseconds": "ms msec milliseconds",
    "months": "month months",
    "years": "year years yr yrs",
    "shifts": "shift shifts",
    "working days": "workday workdays workingdays businessdays",
}
UNITS = {name: unit for unit, names in _UNIT_SPELLINGS.items() for name in names.split()}
_MASSES = {"kg", "g", "t", "lb", "lbs", "oz", "ton", "tons", "tonnes"}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_LONGEST_HEADER = 80


class Header(NamedTuple):
    field: str | None = None
    fit: int = SURE
    unit: str | None = None
    hint: str = ""


def recognise(cell: Any) -> Header:
    """What a header cell says about its column."""
    if not isinstance(cell, str) or not cell or len(cell) > _LONGEST_HEADER or cell[0].isdigit():
        return Header()
    return _recognise(cell)


def misspelt_field(title: str) -> str | None:
    """The field that an unknown header nearly spells. The first letter must be right, or a height would be a weight."""
    if len(title) > _LONGEST_HEADER or recognise(title).field:
        return None
    text = "".join(_words(_BRACKETS.sub(" ", title)))
    names = [name for name in _NAMES if name[0] == text[:1] and len(name) > 4]
    return next((_NAMES[name][0] for name in get_close_matches(text, names, n=1, cutoff=0.82)), None)


def unit_named(text: Any) -> str | None:
    """The unit in text such as `h`, `[min]` or `in days`."""
    words = _words(text) if isinstance(text, str) else []
    return UNITS.get("".join(words[1:] if words[:1] == ["in"] else words))


@lru_cache(maxsize=4096)
def _recognise(cell: str) -> Header:
    text = unicodedata.normalize("NFKC", cell)
    if text == "#":
        return Header("job", PARTIAL)
    hint = " ".join(_BRACKETS.findall(text)).strip().lower()
    words = _words(_BRACKETS.sub(" ", text))
    # In "Due (d)" and "Weight (w)" the letter may be the field's symbol.
    unit = "d?" if hint == "d" and "due" in words else unit_named(hint)
    if "".join(words) not in _NAMES and words and words[-1] in UNITS and words[-2:-1] != ["per"]:
        if len(words) == 1:
            return Header("processing", LIKELY, UNITS[words[0]]) if len(words[0]) > 2 else Header(hint=hint)
        unit = "d?" if words == ["due", "d"] else UNITS[words[-1]]
        words = words[:-2] if words[-2] == "in" else words[:-1]
    field, fit = _NAMES.get("".join(words), (None, SURE))
    if field is None and hint in ("p", "pj", "dj", "wj", "rj"):
        field, fit = _NAMES[hint]
    if field is None and len(words) <= 5:
        if len(named := {_KEYWORDS[word] for word in words if word in _KEYWORDS}) == 1:
            field, fit = named.pop(), PARTIAL
        elif words[:1] == ["weight"]:
            field, fit = "weight", PARTIAL
    if field == "weight" and (hint in _MASSES or (words[-1:] and words[-1] in _MASSES)):
        field = "mass"
    return Header(field, fit, unit, hint)


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", bare.casefold())
