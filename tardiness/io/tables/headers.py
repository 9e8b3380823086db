"""The names that people give to columns and to units of time."""

from __future__ import annotations

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

BASIC_FIELDS = ("job", "processing", "due", "weight", "release", "deadline", "after")
"""Those by which a header is told from other rows."""
SHOP_FIELDS = ("machine", "quantity", "unit")
FIELDS = (*BASIC_FIELDS, "family", "earliness_weight", "due_from", "late_penalty", "frozen", *SHOP_FIELDS)
TIME_FIELDS = ("processing", "due", "release", "deadline", "due_from")
COST_FIELDS = ("weight", "earliness_weight", "late_penalty")

SURE, LIKELY, PARTIAL, FAINT = range(4)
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
    ("processing", FAINT): "cycle cycletime takt takttime taktzeit zykluszeit",
    ("due", SURE): "due duedate duedates duetime duetimes dueby dueon dueat duein dueday datedue d dj di dd ddate "
    "ddates fallig falligkeit falligkeitsdatum faellig faelligkeit liefertermin echeance datedecheance "
    "fechadeentrega fechaentrega vencimiento datadeentrega scadenza",
    ("due", LIKELY): "delivery deliverydate deliverytime deliverby promised promisedate promiseddate shipby shipdate "
    "needby neededby needdate requiredby requireddate targetdate termin lieferdatum entrega prazo dueto "
    "dueuntil latestduedate duewindowend windowend latestdelivery",
    ("weight", SURE): "weight weights w wj wi wt jobweight tardinessweight priorityweight penaltyweight gewicht "
    "gewichtung poids peso",
    ("weight", LIKELY): "penalty penalties tardinesspenalty latenesspenalty tardinesscost latecost importance",
    ("release", SURE): "release releases releasedate releasedates releasetime releasetimes released r rj ri rdate "
    "rdates rtime rtimes ready readytime readytimes readydate earlieststart earlieststarttime earlieststartdate "
    "freigabe freigabedatum",
    ("release", LIKELY): "arrival arrivals arrivaltime arrivaldate available availablefrom availableat notbefore",
    ("deadline", SURE): "deadline deadlines harddeadline deadlinedate latestend latestfinish frist datelimite "
    "fechalimite",
    ("after", SURE): "after predecessor predecessors pred preds dependson dependencies prerequisites precededby "
    "vorganger",
    ("family", SURE): "family families productfamily jobfamily partfamily setupfamily setupgroup setupclass "
    "changeovergroup familyid familie produktfamilie rustgruppe famille familia famiglia",
    ("earliness_weight", SURE): "earlinessweight earlinessweights earlinesscost earlinesspenalty earlyweight "
    "earlycost earlypenalty ew verfruhungskosten",
    ("due_from", SURE): "duefrom duedatefrom earliestdue earliestduedate duewindowstart windowstart duestart "
    "earliestdelivery deliverfrom deliveryfrom notduebefore falligab",
    ("late_penalty", SURE): "fixedpenalty fixedlatepenalty fixedlatecost flatpenalty latefee latefine",
    ("late_penalty", LIKELY): "latepenalty latepenalties",
    ("frozen", SURE): "frozen freeze frozenposition frozenorder fixedposition eingefroren",
    ("machine", SURE): "machine machines machineid machineno machinenumber machinename resource resources "
    "resourceid resourcename workcenter workcentre workstation productionline maschine arbeitsplatz maquina macchina",
    ("machine", LIKELY): "line station equipment cell press mach mc wc linie anlage",
    ("quantity", SURE): "quantity quantities qty orderqty orderquantity pieces pcs lotsize batchsize menge stuckzahl "
    "quantite cantidad quantidade quantita",
    ("unit", SURE): "unit units uom um unitofmeasure timeunit timeunits unitoftime einheit zeiteinheit unite unidad",
    # Not fields, but columns that the user must hear about.
    ("priority", SURE): "priority priorities prio prioritylevel jobpriority rank urgency prioritat priorite "
    "prioridad prioridade priorita",
    ("setup", SURE): "setup setups setuptime setuptimes changeover changeovertime rustzeit",
    ("earliness", SURE): "earliness holdingcost inventorycost storagecost carryingcost lagerkosten alpha",
    ("locked", SURE): "locked lock pinned firm firmed fixed fixiert",
}
_NAMES = {name: meaning for meaning, names in _SPELLINGS.items() for name in names.split()}
_KEYWORDS = {"processing": "processing", "duration": "processing", "due": "due", "release": "release"}
_KEYWORDS |= {"deadline": "deadline", "penalty": "weight", "priority": "priority"}
_LOOKS = {
    "family": "family",
    "setup": "setup setups changeover changeovers",
    "earliness": "earliness early holding",
    "machine": "machine machines resource workcenter workcentre workstation equipment maschine",
    "quantity": "quantity qty menge",
    "unit": "unit uom",
}
"""Words by which a longer header looks like a column that can change the answer."""
_COSTS = {"cost", "costs", "penalty", "weight", "fee"}
_PIECES = {"unit", "units", "piece", "pieces", "pc", "pcs", "part", "parts", "item", "items", "each", "ea", "stk"}
_WHOLES = {"job", "order", "task", "batch", "lot", "run"}
_PER = re.compile(r"(/|\bper\b|\bpro\b)\s*(\d{0,6})\s*([^\W\d]+)\.?", re.IGNORECASE)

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
    pieces: int = 0
    """A processing time is for so many pieces; 0 if it is for the whole job. At -1 it is pieces per unit of time."""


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
    names = [name for name in _NAMES if name[0] == text[:1] and len(name) > 4 and _NAMES[name][0] not in SHOP_FIELDS]
    return next((_NAMES[name][0] for name in get_close_matches(text, names, n=1, cutoff=0.82)), None)


def squeezed(cell: Any) -> str:
    """A header or a name, without the differences of case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", str(cell)).split()).casefold()


def words_of(cell: Any) -> list[str]:
    return _words(cell[: 4 * _LONGEST_HEADER]) if isinstance(cell, str) else []


def unit_named(text: Any) -> str | None:
    """The unit in text such as `h`, `[min]` or `in days`."""
    words = _words(text) if isinstance(text, str) else []
    return UNITS.get("".join(words[1:] if words[:1] == ["in"] else words))


@lru_cache(maxsize=4096)
def _recognise(cell: str) -> Header:
    text = unicodedata.normalize("NFKC", cell)
    if text == "#":
        return Header("job", PARTIAL)
    text = _spaced(text)
    return _ratio(text) or _named(text)


def _ratio(text: str) -> Header | None:
    """A time per piece, pieces per hour, or a cost per hour."""
    match = _PER.search(text)
    if match is None:
        return None
    rest, base = text[: match.start()] + text[match.end() :], match[3].casefold()
    header = _named(rest)
    if base in UNITS and header.field in COST_FIELDS:
        return header._replace(field="weight" if header.field == "late_penalty" else header.field, unit=UNITS[base])
    if base in UNITS and {*_PIECES, "speed", "output", "throughput", "qty"} & set(_words(rest)):
        return Header("processing", FAINT, UNITS[base], pieces=-1)
    if base in _WHOLES:
        return header._replace(fit=SURE) if header.field == "late_penalty" else header
    if base in _PIECES or (match[1] != "/" and base not in UNITS):
        timed = header.field is None and (header.unit or unit_named(rest)) and not set(_words(rest)) - {*UNITS, "rate"}
        if header.field == "processing" or timed:
            return Header("processing", FAINT, header.unit or unit_named(rest), header.hint, int(match[2] or 1) or 1)
    return None


def _named(text: str) -> Header:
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
        bare = _NAMES.get("".join(word for word in words if word not in _PIECES), (None,))[0]
        if bare == "processing" and words[-1] not in ("unit", "units"):  # as in "Unit time"
            return Header("processing", FAINT, unit, hint, 1)
        field, fit = _by_keywords(words), PARTIAL
    if field == "machine" and unit:  # as in "Machine hours"
        field, fit = "processing", PARTIAL
    if field == "weight" and (hint in _MASSES or (words[-1:] and words[-1] in _MASSES)):
        field = "mass"
    return Header(field, fit, unit, hint)


def _by_keywords(words: list[str]) -> str | None:
    have = {*words, *map("".join, pairwise(words))}
    if have & {"earliness", "early"} and have & _COSTS:
        return "earliness_weight"
    if have & {"fixed", "flat", "lump", "fee", "fine"} and have & {"penalty", "late", "lateness", "tardiness"}:
        return "late_penalty"
    looks = [field for field, marks in _LOOKS.items() if have.intersection(marks.split())]
    if looks[:1] in (["family"], ["setup"]) or words[-1:] in (["unit"], ["uom"]):
        return "unit" if words[-1] in ("unit", "uom") else looks[0]
    if len(named := {_KEYWORDS[word] for word in words if word in _KEYWORDS}) == 1:
        return named.pop()
    return "weight" if words[:1] == ["weight"] else next((field for field in looks if field != "unit"), None)


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text)


def _words(text: str) -> list[str]:
    spaced = _spaced(text)
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", bare.casefold())
