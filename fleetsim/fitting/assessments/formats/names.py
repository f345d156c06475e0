"""Which quantity a file holds, from its name or its title."""

import re

from fleetsim.fitting.assessments.tables import Quantity

FLR_SLOTS = {
    "stock.n": Quantity.NUMBERS,
    "harvest": Quantity.FISHING_MORTALITY,
    "m": Quantity.NATURAL_MORTALITY,
    "stock.wt": Quantity.WEIGHT,
    "mat": Quantity.MATURITY,
    "harvest.spwn": Quantity.SPAWNING_F,
    "m.spwn": Quantity.SPAWNING_M,
    "catch.n": Quantity.CATCH_NUMBERS,
    "catch.wt": Quantity.CATCH_WEIGHT,
    "landings.n": Quantity.LANDINGS_NUMBERS,
    "landings.wt": Quantity.LANDINGS_WEIGHT,
    "discards.n": Quantity.DISCARD_NUMBERS,
    "discards.wt": Quantity.DISCARD_WEIGHT,
    "catch": Quantity.CATCH,
    "landings": Quantity.LANDINGS,
}
# TAF's name comes first; then those of the Lowestoft suite, of SAM and of FLR.
FILE_NAMES = {
    Quantity.NUMBERS: ("natage", "n", "ntable", "stockn", "stocknumbers"),
    Quantity.FISHING_MORTALITY: ("fatage", "f", "faytable", "ftable", "harvest", "fishingmortality"),
    Quantity.NATURAL_MORTALITY: ("natmort", "natmor", "nm", "m", "naturalmortality"),
    Quantity.WEIGHT: ("wstock", "west", "sw", "stockwt", "stockweights"),
    Quantity.MATURITY: ("maturity", "matprop", "mo", "mat", "propmat"),
    Quantity.SPAWNING_F: ("propf", "fprop", "pf", "harvestspwn"),
    Quantity.SPAWNING_M: ("propm", "mprop", "pm", "mspwn"),
    Quantity.CATCH_NUMBERS: ("catage", "canum", "cn", "catchn", "catchnumbers"),
    Quantity.CATCH_WEIGHT: ("wcatch", "weca", "cw", "catchwt", "catchweights"),
    Quantity.LANDINGS_NUMBERS: ("latage", "lanum", "ln", "landingsn"),
    Quantity.LANDINGS_WEIGHT: ("wlandings", "weland", "wela", "lw", "landingswt"),
    Quantity.DISCARD_NUMBERS: ("datage", "disnum", "dinum", "dn", "discardsn"),
    Quantity.DISCARD_WEIGHT: ("wdiscards", "wedis", "wedi", "dw", "discardswt"),
    Quantity.LANDED_SHARE: ("landfrac", "lf"),
    Quantity.CATCH: ("caton",),
    Quantity.LANDINGS: ("laton", "la"),
}
STOCK_SYNTHESIS = (
    "is Stock Synthesis's, whose reports fleetsim does not read. In R, turn it into an FLStock with the package "
    "ss3om, and save that; or write its tables of years by ages as CSV."
)
_BY_NAME = {name: quantity for quantity, names in FILE_NAMES.items() for name in names}
_WEIGHT, _NUMBER = r"(?=.*(weight|\bwts?\b))", r"(?=.*(number|\bnos?\b|at.age))"
# A title may name the discards and still be the catch's.
_WHOLE_CATCH = re.compile(r"\blandings?\W*(\+|&|and|plus|incl\w*|with)\W*discards?")
_ASIDE = re.compile(r"\b(incl\w*|excl\w*|with(out)?|no)\W+(discard|by.?catch)\w*")
# The first that matches a title decides. None is a table that we have no use for.
_TITLES: list[tuple[str, Quantity | None]] = [
    (r".*(oldest|terminal|(last|final) (data )?year|survey|tuning|residual|total discard|by.?catch)", None),
    (r".*total catch(?!.*(number|at.age|mean))", Quantity.CATCH),
    (r".*total landing(?!.*(number|at.age|mean))", Quantity.LANDINGS),
    (r"(?=.*(before|prior|pre.?spawn)).*(\bf\b|fishing)", Quantity.SPAWNING_F),
    (r"(?=.*(before|prior|pre.?spawn)).*(\bm\b|natural)", Quantity.SPAWNING_M),
    (r".*(matur|ogive)", Quantity.MATURITY),
    (r".*(natural mort|\bm.at.age)", Quantity.NATURAL_MORTALITY),
    (r".*(fishing mort|\bf.at.age)", Quantity.FISHING_MORTALITY),
    (r"(?=.*(fraction|proportion|share)).*land", Quantity.LANDED_SHARE),
    (_WEIGHT + r".*discard", Quantity.DISCARD_WEIGHT),
    (_WEIGHT + r".*\blanding", Quantity.LANDINGS_WEIGHT),
    (_WEIGHT + r".*catch", Quantity.CATCH_WEIGHT),
    (_WEIGHT + r".*stock", Quantity.WEIGHT),
    (_NUMBER + r".*discard", Quantity.DISCARD_NUMBERS),
    (_NUMBER + r".*\blanding", Quantity.LANDINGS_NUMBERS),
    (_NUMBER + r".*catch", Quantity.CATCH_NUMBERS),
    (_NUMBER + r".*(stock|population)|.*\bn.at.age", Quantity.NUMBERS),
    (r".*\blandings", Quantity.LANDINGS),
]


def _words(stem: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", stem.lower())


def by_whole_name(stem: str) -> Quantity | None:
    """As in natage, stock.n or wcatch_full."""
    return _BY_NAME.get("".join(_words(stem)).removesuffix("full"))


def by_last_word(stem: str) -> Quantity | None:
    """As in cod-CANUM or had_stock.n, where a stock's name comes first."""
    words = _words(stem)
    return _BY_NAME.get("".join(words[-2:])) or _BY_NAME.get("".join(words[-1:]))


def by_last_letters(stem: str) -> Quantity | None:
    """As in PLE4CN, from the days of eight letters."""
    name = "".join(_words(stem))
    return next((_BY_NAME[name[-length:]] for length in range(8, 1, -1) if name[-length:] in _BY_NAME), None)


def by_title(title: str) -> list[Quantity | None]:
    """What a title says the table is, as a list that is empty if it does not say."""
    plain = _ASIDE.sub("", _WHOLE_CATCH.sub("catch", title[:300].lower()))
    return [quantity for pattern, quantity in _TITLES if re.match(pattern, plain)][:1]
