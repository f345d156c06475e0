"""An invented stock's history from plain equations, and writers of it in each format that `import` reads."""

import itertools
import warnings

import numpy as np
import pytest
import r_writer as r

from fleetsim import FleetsimWarning, InputError
from fleetsim.fitting import import_assessment

A, B = 120_000.0, 15_000.0  # of its Beverton-Holt curve
TAF = {
    "stock.n": "natage",
    "harvest": "fatage",
    "m": "natmort",
    "stock.wt": "wstock",
    "mat": "maturity",
    "harvest.spwn": "propf",
    "m.spwn": "propm",
    "catch.n": "catage",
    "catch.wt": "wcatch",
    "landings.n": "latage",
    "landings.wt": "wlandings",
    "discards.n": "datage",
    "discards.wt": "wdiscards",
}
_LOWESTOFT_NAMES = "n f natmor west matprop fprop mprop canum weca lanum weland disnum wedis"
LOWESTOFT = dict(zip(TAF, _LOWESTOFT_NAMES.split(), strict=True))
UNITS = {"stock.n": "1000", "catch.n": "1000", "stock.wt": "kg", "harvest": "f", "catch": "t"}


class Stock:
    """`slots` are by (year, age), under FLR's names. Fbar is over the second to the fourth age."""

    def __init__(self, years=14, first_age=1, plus_group=True, spawning=0.25, noise=0.3, seed=1, effort=1.0):
        random = np.random.default_rng(seed)
        self.years, self.ages = np.arange(2025 - years, 2025), np.arange(first_age, first_age + 6)
        self.plus_group = plus_group

        def varied(values, spread):
            return np.array(values) * np.exp(spread * random.standard_normal((years, 6)))

        trend = effort * np.interp(np.linspace(0, 1, years), [0, 0.35, 0.65, 1], [0.3, 0.85, 0.8, 0.38])
        f = varied([0.2, 0.75, 1.1, 1.15, 1.05, 1], 0.05) * trend[:, None]
        m = varied([0.5, 0.3, 0.22, 0.2, 0.2, 0.2], 0)
        w = varied([0.12, 0.38, 0.8, 1.3, 1.85, 2.7], 0.04)
        mat = varied([0, 0.25, 0.7, 0.95, 1, 1], 0)
        n, self.ssb = np.zeros((years + 1, 6)), np.zeros(years)
        n[0] = [95_000, 56_000, 31_000, 17_000, 9_000, 12_000]
        for year in range(years):
            self.ssb[year] = np.sum(n[year] * w[year] * mat[year] * np.exp(-spawning * (f[year] + m[year])))
            if first_age == 0:
                n[year, 0] = A * self.ssb[year] / (B + self.ssb[year]) * np.exp(noise * random.standard_normal())
            alive = n[year] * np.exp(-f[year] - m[year])
            parents = self.ssb[max(year + 1 - max(first_age, 1), 0)]
            n[year + 1] = [A * parents / (B + parents) * np.exp(noise * random.standard_normal()), *alive[:-1]]
            n[year + 1, -1] += alive[-1] * plus_group
        self.next_numbers, n = n[-1], n[:-1]
        caught = n * f / (f + m) * (1 - np.exp(-f - m))
        share, landed, thrown = varied([0.8, 0.35, 0.05, 0, 0, 0], 0.05), w * [1.9, 1.3, 1.1, 1.05, 1, 1], w * 0.9
        self.slots = {
            "stock.n": n,
            "harvest": f,
            "m": m,
            "stock.wt": w,
            "mat": mat,
            "harvest.spwn": np.full(n.shape, float(spawning)),
            "m.spwn": np.full(n.shape, float(spawning)),
            "catch.n": caught,
            "catch.wt": (1 - share) * landed + share * thrown,
            "landings.n": caught * (1 - share),
            "landings.wt": landed,
            "discards.n": caught * share,
            "discards.wt": thrown,
        }
        self.fbar, self.catch = f[:, 1:4].mean(axis=1), (caught * self.slots["catch.wt"]).sum(axis=1)

    def without(self, *names):
        self.slots = {name: values for name, values in self.slots.items() if name not in names}
        return self

    def flstock(self, units=UNITS, slots=None, levels=None, **extent):
        """As an R object. Other `slots` may have the dimensions unit, season, area and iter, named in `levels`."""
        dimensions = {"unit": ["unique"], "season": ["all"], "area": ["unique"], "iter": ["1"]} | (levels or {})
        quants = {}
        for name, values in ({"catch": self.catch[:, None], **self.slots} if slots is None else slots).items():
            values = np.swapaxes(values, 0, 1).reshape(
                *values.shape[1::-1], *values.shape[2:], *[1] * (6 - values.ndim)
            )
            labels = {"age": self.ages if len(values) > 1 else ["all"], "year": self.years, **dimensions}
            names = {k: r.texts(*map(str, v[:size])) for (k, v), size in zip(labels.items(), values.shape, strict=True)}
            about = {
                "dim": r.integers(values.shape),
                "dimnames": r.items(names),
                "units": r.texts(units.get(name, "NA")),
            }
            quants[name] = r.numbers(values, about | {"class": r.texts("FLQuant")})
        last = self.ages[-1]
        extent = {"max": last, "plusgroup": last, "minfbar": self.ages[1], "maxfbar": self.ages[3]} | extent
        extent = r.numbers(list(extent.values()), {"names": r.texts(*extent)})
        return r.s4("FLStock", quants | {"name": r.texts("Roundfish"), "range": extent})

    def write_r(self, folder, **keywords):
        return _write(folder / "stock.RData", r.rdata({"stk": self.flstock(**keywords)}))

    def write_long(self, folder):
        rows = [("catch", "all", year, total) for year, total in zip(self.years, self.catch, strict=True)]
        for name, values in self.slots.items():
            places = itertools.product(self.years, self.ages)
            rows += [(name, age, year, value) for (year, age), value in zip(places, values.flat, strict=True)]
        lines = ['"","slot","age","year","unit","season","area","iter","data"'] + [
            f'"{k}","{name}","{age}",{year},"unique","all","unique","1",{_text(value)}'
            for k, (name, age, year, value) in enumerate(rows, 1)
        ]
        return _write(folder / "stock.csv", "\n".join(lines) + "\n")

    def table(self, values, years=None, ages=None):
        header = ",".join(["Year", *map(str, self.ages if ages is None else ages)]) + "+" * self.plus_group
        rows = zip(self.years if years is None else years, values, strict=True)
        return "\n".join([header, *(",".join([str(year), *map(_text, row)]) for year, row in rows)]) + "\n"

    def write_taf(self, folder):
        for name, values in self.slots.items():
            _write(
                folder / ("output" if name in ("stock.n", "harvest") else "data") / f"{TAF[name]}.csv",
                self.table(values),
            )
        return folder

    def lowestoft(self, values, title="A table", code=99, layout=1):
        heading = [
            title,
            f"1 {code}",
            f"{self.years[0]} {self.years[-1]}",
            f"{self.ages[0]} {self.ages[-1]}",
            str(layout),
        ]
        return "\r\n".join([*heading, *("\t".join(map(_text, row)) for row in values)]) + "\r\n"

    def write_lowestoft(self, folder):
        for name, values in self.slots.items():
            _write(folder / f"{LOWESTOFT[name]}.txt", self.lowestoft(values))
        return folder

    def write_summary(self, path, ssb=1.0):
        rows = (f"{year},{ssb * s},{f}" for year, s, f in zip(self.years, self.ssb, self.fbar, strict=True))
        return _write(path, "\n".join(["Year,SSB,Fbar", *rows]))


WRITERS = [Stock.write_r, Stock.write_long, Stock.write_taf, Stock.write_lowestoft]


def imported(path, fbar_ages=(2, 4), **options):
    with warnings.catch_warnings(action="ignore", category=FleetsimWarning):
        return import_assessment(path, fbar_ages=fbar_ages, **options)


def refusal(path, **options):
    with pytest.raises(InputError) as refused:
        imported(path, **options)
    return str(refused.value)


def said(result):
    return " ".join(result.notes + result.warnings)


def _text(value):
    return "NA" if np.isnan(value) else f"{value:.12g}"


def _write(path, contents):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return path


def assert_history(result, stock, rel=1e-9):
    expected = {"year": stock.years, "ssb": stock.ssb, "fbar": stock.fbar, "catch": stock.catch}
    for column, values in (expected | {"recruits": Stock().slots["stock.n"][:, 0]}).items():
        assert list(result.history[column]) == pytest.approx(list(values), rel=rel), column
