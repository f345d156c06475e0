"""docs/model/ages.md again, in plain floats, as an oracle. Fleets, caps and prices are those of `plain_model.py`."""

import copy
import math
from collections import defaultdict

from plain_model import PHI, PlainFishery


class PlainAges:
    """Numbers at age, and the SSB of each year so far."""

    def __init__(self, keys):
        self.keys = self.first_keys = keys
        self.numbers, self.ages = list(keys["initial"]), range(len(keys["initial"]))
        self.lag = keys.get("recruit_lag", keys["first_age"])
        past = keys.get("past_ssb", [])
        self.spawned, self.year = dict(zip(range(-len(past), 0), past, strict=True)), 0

    def by_age(self, key, default=0.0, keys=None):
        value = (keys or self.keys).get(key, default)
        return value if isinstance(value, list) else [value] * len(self.ages)

    def weigh(self, numbers):
        return [n * w for n, w in zip(numbers, self.by_age("weight"), strict=True)]

    def ssb(self, numbers, fishing, keys=None):
        names = ("weight", "maturity", "spawning_f", "spawning_m", "natural_mortality")
        by_age = zip(numbers, fishing, *(self.by_age(name, keys=keys) for name in names), strict=True)
        return sum(n * w * mature * math.exp(-pf * f - pm * m) for n, f, w, mature, pf, pm, m in by_age)

    def unfished_ssb_per_recruit(self):
        """One recruit, followed until it is gone."""
        natural, alive, lived = self.by_age("natural_mortality", keys=self.first_keys), 1.0, [0.0 for _ in self.ages]
        for age in range(500 if self.keys["plus_group"] else len(natural)):
            lived[min(age, self.ages[-1])] += alive
            alive *= math.exp(-natural[min(age, self.ages[-1])])
        return self.ssb(lived, [0] * len(lived), self.first_keys)

    def curve(self, ssb):
        name, a, b, h = (self.keys.get(key) for key in ("recruitment", "a", "b", "steepness"))
        if h is not None:  # the textbook forms, which need no a and b
            r0 = self.keys["unfished_recruits"]
            depletion = ssb / (r0 * self.unfished_ssb_per_recruit())
            if name == "ricker":
                return r0 * depletion * (5 * h) ** (1.25 * (1 - depletion))
            return 4 * h * r0 * depletion / (1 - h + (5 * h - 1) * depletion)
        if name == "constant":
            return a
        return {"beverton-holt": a * ssb / (b + ssb), "ricker": a * ssb * math.exp(-b * ssb)}.get(name, a * min(ssb, b))

    def next_numbers(self, fishing, alpha=1.0, joining=None):
        natural = self.by_age("natural_mortality")
        self.spawned[self.year] = self.ssb(self.numbers, fishing)
        survivors = [self.numbers[a] * math.exp(-fishing[a] - natural[a]) for a in self.ages]
        new = [0.0, *survivors[:-1]]
        new[-1] += survivors[-1] * self.keys["plus_group"]
        new = [n + (joining[a] if joining else 0) for a, n in enumerate(new)]
        self.year += 1
        new[0] += alpha * self.curve(self.spawned[self.year - self.lag] if self.lag else self.ssb(new, [0] * len(new)))
        return new


def in_year(data, year):
    """The scenario with its `[[changes]]` made, at most one to a key."""
    data = copy.deepcopy(data)
    for change in data.get("changes", []):
        *path, key = change["key"].split(".")
        table, end = data, change.get("until_year", math.inf)
        for name in path:
            table = table[name]
        if "trend" in change:
            factor = (1 + change["trend"]) ** max(min(year, end) - change["from_year"], 0)
            table[key] = [v * factor for v in table[key]] if isinstance(table[key], list) else table[key] * factor
        elif change["from_year"] <= year < end:
            table[key] = change["value"]
    return data


class PlainAgesFishery(PlainFishery):
    def __init__(self, data):
        super().__init__(data | {"substeps": 1})
        self.given, self.sea = data, PlainAges(data["stock"])
        self.reared = PlainAges(self.farms["stock"]) if "stock" in self.farms else None

    def open_year(self, beta):
        self.data = in_year(self.given, self.sea.year)
        self.fleets, self.farms = list(self.data["fleets"].values()), self.data.get("farms", {})
        self.sea.keys = self.data["stock"]
        if self.reared:
            self.reared.keys = self.farms["stock"]
        mesh = self.controls.get("min_class", 1)
        self.q = [[beta * q * (a + 1 >= mesh) for a, q in enumerate(fleet["catchability"])] for fleet in self.fleets]
        self.quota, self.cap = self.controls.get("quota", math.inf), self.controls.get("effort_cap", math.inf)
        self.natural, discarded = self.sea.by_age("natural_mortality"), self.sea.by_age("discard_share")
        landings_weight = self.sea.by_age("landings_weight", self.sea.by_age("weight"))
        discard_weight = self.sea.by_age("discard_weight", landings_weight)
        self.kept = [(1 - d) * w for d, w in zip(discarded, landings_weight, strict=True)]
        self.thrown = [d * w for d, w in zip(discarded, discard_weight, strict=True)]

    def fishing(self, days):
        """F at age, and the fish caught for each unit of it."""
        fishing = [sum(self.q[f][a] * days[f] * self.boats[f] for f in self.each) for a in self.classes]
        z = [f + m for f, m in zip(fishing, self.natural, strict=True)]
        return fishing, [n * (-math.expm1(-z[a]) / z[a] if z[a] else 1) for a, n in enumerate(self.sea.numbers)]

    def catch(self, days, available):
        fishing, per_f = self.fishing(days)
        return [fishing[a] * per_f[a] * (self.kept[a] + self.thrown[a]) for a in self.classes], fishing

    def rear(self, row, alpha):
        """The weight sold, and the numbers that join the sea."""
        farms, held, sea = self.farms, self.reared.numbers, self.sea.weigh(self.sea.numbers)
        row["farm_stock"] = sum(self.reared.weigh(held))
        grown = self.reared.next_numbers([0] * len(held), alpha)
        harvest = [self.controls["farm_harvest"]] * len(held) if "farm_harvest" in self.controls else farms["harvest"]
        sold = [min(harvest[a] * held[a], grown[a]) for a in self.classes]
        wanted = self.controls.get("restock_below", [0] * len(held))
        urge = [PHI[farms["transfer"]](farms["steepness"] * max(wanted[a] - sea[a], 0)) for a in self.classes]
        let_go = [min(urge[a] * held[a], grown[a] - sold[a]) for a in self.classes]
        self.reared.numbers = [grown[a] - sold[a] - let_go[a] for a in self.classes]
        released, weight = self.reared.weigh(let_go), self.sea.by_age("weight")
        row["released"] = sum(released)
        row["rent"] -= farms["release_cost"] * sum(released)
        joining = [farms["release_survival"] * r / w if r else 0 for r, w in zip(released, weight, strict=True)]
        return sum(self.reared.weigh(sold)), joining

    def year(self, alpha=1.0, beta=1.0, farm_alpha=1.0):
        self.open_year(beta)
        sea, tax, subsidy = self.sea, self.controls.get("tax", 0), self.controls.get("subsidy", 0)
        days = self.days(None)
        fishing, per_f = self.fishing(days)
        landings = [fishing[a] * per_f[a] * self.kept[a] for a in self.classes]
        first, last = (age - sea.keys["first_age"] for age in sea.keys["fbar_ages"])
        row = defaultdict(float, stock=sum(sea.weigh(sea.numbers)), recruits=sea.numbers[0], boats=sum(self.boats))
        row["ssb"] = sea.ssb(sea.numbers, fishing)
        row["mortality"] = sum(fishing[first : last + 1]) / (last - first + 1)
        row["landings"] = sum(landings)
        row["discards"] = sum(fishing[a] * per_f[a] * self.thrown[a] for a in self.classes)
        row["catch"] = row["landings"] + row["discards"]
        row["farm_output"], joining = self.rear(row, farm_alpha) if self.reared else self.farm(landings)
        prices, farm_profit = self.prices(landings, row["farm_output"])
        row["rent"] += farm_profit
        profits, per_boat = [], []
        for f, (name, fleet) in enumerate(self.data["fleets"].items()):
            landed = [self.q[f][a] * days[f] * per_f[a] * self.kept[a] for a in self.classes]
            revenue = self.boats[f] * sum(p * c for p, c in zip(prices, landed, strict=True))
            costs = self.boats[f] * (fleet["effort_cost"] * days[f] + fleet["fixed_cost"])
            per_boat.append((1 - tax) * sum(landed))
            profits.append((1 - tax) * revenue - costs + subsidy * self.boats[f])
            row["effort"] += days[f] * self.boats[f]
            row["revenue"] += revenue
            row["rent"] += revenue - costs
            if len(self.fleets) > 1:
                row[f"landings_{name}"] = self.boats[f] * sum(landed)
        row["profit"] = sum(profits)
        if row["revenue"] > 0:
            self.price = row["revenue"] / row["landings"]
        sea.numbers = sea.next_numbers(fishing, alpha, joining)
        self.turn_over(profits, per_boat, last=True)
        return row
