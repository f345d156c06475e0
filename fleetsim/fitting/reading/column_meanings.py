"""What a column's header means: its role, and its unit."""

import re
import unicodedata
from functools import lru_cache

_NAMES = {
    "year": "year, years, yr, tsyear, date, time, season, fishing year, fishing season, brood year, calendar year, "
    "period, ano, annee, anno, jahr, jaar, ar",
    "catch": "catch, catches, landings, landing, landed, harvest, harvests, yield, removals, captura, "
    "capturas, capture, captures, catture, desembarques, debarquements, fang, fangst, tcbest",
    "boats": "boats, boat, vessels, vessel, permits, permits fished, licences, licenses, fleet, fleet size, "
    "ships, trawlers, barcos, embarcaciones, bateaux, navires, barche, boote",
    "effort": "effort, fishing effort, boat days, vessel days, days at sea, days fished, fishing days, "
    "hours fished, trips, hooks, esfuerzo, sforzo, aufwand",
    "season": "season, season length, length season, days, season days, days open, open days",
    "stock": "stock, stock size, biomass, stock biomass, abundance, population, run, run size, tsb, ssb, "
    "spawning biomass, spawning stock biomass, biomasa, biomasse, bestand, tb, tbiomass, totbiom, tbbest",
    "index": "index, cpue, lpue, catch rate, catch per unit effort, catch per effort, catch per boat, "
    "abundance index, index abundance, biomass index, relative abundance, survey, survey biomass, indice",
    "spawners": "spawners, spawner, escapement, ssb, spawning stock, spawning biomass, spawning stock biomass",
    "recruits": "recruits, recruit, recruitment, returns, rec",
    "revenue": "revenue, revenues, value, ex vessel value, exvessel value, landed value, landings value, "
    "value landings, catch value, earnings, gross earnings, turnover",
    "cost": "cost, costs, expenses",
    "profit": "profit, profits, net revenue, net earnings",
}
_SYNONYMS = {role: [tuple(name.split()) for name in names.split(", ")] for role, names in _NAMES.items()}
# CMSY's and the RAM Legacy database's abbreviations, which elsewhere may mean anything.
_SHORT_NAMES = {"ct": "catch", "tc": "catch", "tl": "catch", "bt": "index", "r": "recruits"}
# How well a header names a role: by a short form, within a longer name, as the next best thing, or by a usual name.
SHORT, WITHIN, STAND_IN, USUAL = 0, 1, 2, 3

_FILLERS = {"total", "annual", "number", "numbers", "no", "nr", "num", "n", "of", "the", "in", "active"}
# Beside a role's name, these mean a bound, a target or a ratio: some other quantity.
_QUALIFIERS = {
    *("low", "lower", "lo", "high", "upper", "hi", "min", "max", "cv", "se", "sd", "ci", "error", "var"),
    *("objective", "limit", "quota", "tac", "target", "cap", "advice", "allowable", "share", "percent"),
    *("per", "rate", "ratio", "log", "ln", "cumulative", "change", "mean", "average", "avg", "price"),
    *("age", "id", "key", "code", "name", "unit", "units", "msy", "predicted", "fitted", "decided"),
}
_KILOGRAMS = {
    **dict.fromkeys(("t", "tonne", "tonnes", "mt"), 1e3),
    **dict.fromkeys(("kg", "kgs", "kilograms"), 1.0),
    **dict.fromkeys(("lb", "lbs", "pounds"), 0.45359237),
    **dict.fromkeys(("kt", "kilotonnes"), 1e6),
}
_MULTIPLES = {
    **dict.fromkeys(("000", "000s", "1000", "1000s", "thousand", "thousands", "k"), 1e3),
    **dict.fromkeys(("mil", "mill", "million", "millions", "mio", "mln"), 1e6),
}
_UNIT_WORDS = {*_KILOGRAMS, *_MULTIPLES, "tons", "usd", "eur", "gbp", "dollars", "euros"}
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


def words(text: str) -> list[str]:
    """Lower-case words without accents, split at punctuation and at camelCase."""
    text = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("%", " percent ")
    return re.findall(r"[^\W_]+", text.lower())


def unit_of(header: str) -> str:
    """The unit in `Catch (t)`, `Catch [kg]` or `catch_tonnes`; empty if there is none."""
    if found := _BRACKETS.findall(header):
        return ", ".join(part.strip() for part in found)
    return " ".join(word for word in words(header)[1:] if word in _UNIT_WORDS)


@lru_cache(maxsize=4096)
def roles_of(header: str) -> dict[str, int]:
    """The roles that a header may name, and how well."""
    header = re.sub(r"(?i)(recruit\w*)\W+(at )?age\W*\d+", r"\1", header[:200])
    if roles := _spelt_out(header):
        return roles
    stem = re.sub(r"(?<=[^\W\d_])[ _.]?\d{1,2}(?![^\W_])", "", header)  # as in cpue2
    said = [word for word in words(_BRACKETS.sub(" ", stem)) if word not in _UNIT_WORDS]
    if len(said) == 1 and said[0] in _SHORT_NAMES and (stem == header or said[0] == "bt"):
        return {_SHORT_NAMES[said[0]]: SHORT}
    return dict.fromkeys(_spelt_out(stem).keys() & {"catch", "index"}, SHORT)


def may_be_spawners(name: str) -> bool:
    """Whether a stock's name is that of its spawners. In ICES's tables, `StockSize` nearly always is."""
    return bool({"ssb", "spawning", "spawner", "spawners", "mature"} & {*words(name)}) or "stocksize" in name.lower()


def is_unit(text: str) -> bool:
    """Whether a cell under a header is a unit, and not the rest of its name."""
    said = set(words(text))
    if _BRACKETS.fullmatch(text) or text == "%":
        return True
    return bool(said & _UNIT_WORDS) and not roles_of(text) and (len(said - _UNIT_WORDS) <= 1 or "per" in said)


def _spelt_out(header: str) -> dict[str, int]:
    name = words(_BRACKETS.sub(" ", header).replace("/", " per "))
    said = tuple(word for word in name if word not in _FILLERS and word not in _UNIT_WORDS)
    unit = set(words(unit_of(header).replace("/", " per ")))
    if said in _SYNONYMS["index"] or (said[:1] in [("cpue",), ("lpue",)] and "per" in said):
        return {} if unit & {"cv", "se", "sd", "log", "low", "high"} else {"index": USUAL}
    if exact := [role for role, names in _SYNONYMS.items() if said in names]:
        # "Catch (kg/day)" is a rate, and "Profit (per boat)" is not the fleet's.
        rate = "per" in unit and not unit & {"year", "yr", "y", "annum", "season"}
        other = rate or unit & (_QUALIFIERS - {"per", "age", "unit", "units"})
        return {} if other else {role: STAND_IN if _stands_in(header, role) else USUAL for role in exact}
    if _QUALIFIERS & {*said, *unit} - ({"per"} if "cpue" in said else set()):
        return {}
    inside = [
        (len(synonym), role)
        for role, names in _SYNONYMS.items()
        for synonym in names
        if any(said[start : start + len(synonym)] == synonym for start in range(len(said)))
    ]
    longest = {role for length, role in inside if length == max(inside)[0]}
    if "index" in longest:  # as in "Vessel CPUE"
        return {"index": WITHIN}
    return dict.fromkeys(longest, WITHIN) if len(longest) == 1 or longest == {"stock", "spawners"} else {}


def _stands_in(header: str, role: str) -> bool:
    """Permits stand for boats, and the spawning stock for the whole, only if the table has nothing better."""
    if role == "boats":
        return bool({"permits", "licences", "licenses"} & {*words(header)})
    return role == "stock" and may_be_spawners(header)


def conversion(unit: str, wanted: str) -> float | None:
    """What to multiply by to turn `unit` into `wanted`, or None if that is not known."""
    (size, kind), (wanted_size, wanted_kind) = _measure(unit), _measure(wanted)
    return size / wanted_size if kind == wanted_kind else None


def _measure(unit: str) -> tuple[float, set[str]]:
    size, kind = 1.0, {letter for letter in unit if unicodedata.category(letter) == "Sc"}
    for word in words(re.sub(r"(?i)metric ton(ne)?s?", "t", unit.replace("1,000", "1000"))):
        size *= _MULTIPLES.get(word, 1.0) * _KILOGRAMS.get(word, 1.0)
        if word not in {*_MULTIPLES, "of", "in", "x"}:
            kind.add("kg" if word in _KILOGRAMS else word)
    return size, kind
