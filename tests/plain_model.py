"""The model again, in plain floats and with bisection, sharing no code with the product: an oracle for tests."""

import math

PHI = {"arctan": lambda z: 2 / math.pi * math.atan(z), "tanh": math.tanh, "ratio": lambda z: z / (1 + z)}


def poly(terms, x):
    return sum(c * x**k for k, c in enumerate(terms))


def grow(law, x, dt):
    model, n = law["model"], len(x)
    if model == "cohorts":
        rates = law["rate"] if isinstance(law["rate"][0], list) else [law["rate"]] * n
        s = law["survival"]
        new = [sum(law["natality"][i] * x[i] * max(poly(rates[i], sum(x)), 0) for i in range(n))]
        new += [s[k] * x[k] for k in range(n - 1)]
        new[-1] += (1 - law["oldest_mortality"]) * x[-1]
        for k in range(n - 1) if law["structure"] == "stage" else ():
            new[k] += (1 - s[k]) * x[k]
    elif model == "predator-prey":
        a, b, d = law["growth"], law["crowding"], law["predation"]
        new = [
            x[0] + dt * x[0] * (a[0] - b[0] * x[0] + d[0] * x[1]),
            x[1] + dt * x[1] * (a[1] - b[1] * x[1] - d[1] * x[0]),
        ]
    elif model == "depensation":
        new = [v + dt * v * poly(law["rate"], v) for v in x]
    else:
        one = {
            "ricker": lambda v, a, k: v * math.exp(a * (1 - v / k)),
            "beverton-holt": lambda v, a, k: v * math.exp(a) / (1 + (math.exp(a) - 1) * v / k),
            "logistic": lambda v, a, k: v + dt * a * v * (1 - v / k),
        }[model]
        new = list(map(one, x, law["growth"], law["capacity"]))
    return [max(v, 0) for v in new]


def largest(fits):
    """The largest share from 0 to 1 that fits."""
    low, high = 0.0, 1.0
    if fits(1.0):
        return 1.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


class PlainFishery:
    def __init__(self, data):
        self.data, self.controls, self.dt = data, data["controls"], 1 / data["substeps"]
        self.fleets, self.farms = list(data["fleets"].values()), data.get("farms", {})
        self.x = data["stock"]["initial"]
        self.y = self.farms.get("stock", {}).get("initial", [0])
        self.boats = [fleet["boats"] for fleet in self.fleets]
        self.orders = [[0.0] * 5 for _ in self.fleets]
        self.classes, self.each = range(len(self.x)), range(len(self.fleets))
        mesh = self.controls.get("min_class", 1)
        self.q = [[q * (i + 1 >= mesh) for i, q in enumerate(fleet["catchability"])] for fleet in self.fleets]
        self.price = None

    def by_fleet(self, lever, default):
        value = self.controls.get(lever, default)
        return list(value.values()) if isinstance(value, dict) else None

    def catch(self, days, available):
        linear = self.data["harvest"]["equation"] == "linear"
        mortality = [self.dt * sum(self.q[f][i] * days[f] * self.boats[f] for f in self.each) for i in self.classes]
        caught = [x * (m if linear else -math.expm1(-m)) for x, m in zip(self.x, mortality, strict=True)]
        return list(map(min, caught, available)), mortality

    def days(self, available):
        """Each boat's days, under the season, the caps and what is left of the quota."""
        days = self.by_fleet("season", 1) or [self.controls.get("season", 1)] * len(self.fleets)
        if caps := self.by_fleet("effort_cap", None):
            days = [min(d, cap / b) if b else d for d, cap, b in zip(days, caps, self.boats, strict=True)]
        elif (effort := sum(d * b for d, b in zip(days, self.boats, strict=True))) > self.cap:
            days = [d * self.cap / effort for d in days]
        if not isinstance(self.quota, list):
            share = largest(lambda s: sum(self.catch([d * s for d in days], available)[0]) < self.quota)
            self.spent = [share < 1]
            return [d * share for d in days]
        shares, self.spent = [None] * len(days), [quota <= 0 for quota in self.quota]
        share = 0.0
        while True:
            for f in self.each:
                if shares[f] is None and any(self.q[f][i] and self.spent[i] for i in self.classes):
                    shares[f] = share

            def at(s):
                return [d * (s if fixed is None else fixed) for d, fixed in zip(days, shares, strict=True)]

            def over(s):
                caught = self.catch(at(s), available)[0]
                return [i for i in self.classes if not self.spent[i] and caught[i] > self.quota[i]]

            share = largest(lambda s: not over(s))
            if share == 1:
                return at(1)
            for i in over(share + 1e-12):
                self.spent[i] = True

    def farm(self, caught):
        farms, dt = self.farms, self.dt
        if farms.get("model") == "feed":
            return dt * farms["efficiency"] * (caught[farms["feed_class"] - 1] / dt) ** farms["feed_share"], None
        if not farms:
            return 0, None
        grown = grow(farms["stock"], self.y, dt)
        harvest = [self.controls["farm_harvest"]] * len(grown) if "farm_harvest" in self.controls else farms["harvest"]
        sales = [min(dt * h * y, g) for h, y, g in zip(harvest, self.y, grown, strict=True)]
        wanted = self.controls.get("restock_below", [0] * len(grown))
        urge = [PHI[farms["transfer"]](farms["steepness"] * max(wanted[i] - self.x[i], 0)) for i in self.classes]
        released = [min(dt * self.y[i] * urge[i], grown[i] - sales[i]) for i in self.classes]
        self.y = [max(grown[i] - sales[i] - released[i], 0) for i in self.classes]
        return sum(sales), released

    def prices(self, caught, output):
        market, feed = self.data["market"], self.farms.get("feed_class", 0) - 1
        if market["model"] == "fixed":
            prices, farm_revenue = list(market["price"]), market.get("farm_price", 1) * output
        else:
            wild, alpha = sum(c for i, c in enumerate(caught) if i != feed), market["farmed_weight"]
            odds = alpha / (1 - alpha) * (output / wild) ** (1 - 1 / market["substitution"]) if wild else None
            farmed = odds / (1 + odds) if wild else float(output > 0)
            budget = self.dt * market["expenditure"]
            prices, farm_revenue = [(1 - farmed) * budget / wild if wild else 0] * len(caught), farmed * budget
        bill = self.farms["feed_share"] * farm_revenue if feed >= 0 else 0
        if feed >= 0:
            prices[feed] = bill / caught[feed] if caught[feed] else 0
        return prices, farm_revenue - bill

    def step(self, row, per_boat):
        law, dt, tax, subsidy = (
            self.data["stock"],
            self.dt,
            self.controls.get("tax", 0),
            self.controls.get("subsidy", 0),
        )
        available = self.x if law["harvest_first"] else grow(law, self.x, dt)
        days = self.days(available)
        caught, mortality = self.catch(days, available)
        if isinstance(self.quota, list):
            self.quota = [0 if done else q - c for q, c, done in zip(self.quota, caught, self.spent, strict=True)]
        else:
            self.quota = 0 if self.spent[0] else self.quota - sum(caught)
        output, released = self.farm(caught)
        prices, farm_profit = self.prices(caught, output)
        profits = []
        for f, fleet in enumerate(self.fleets):
            unit = [caught[i] / mortality[i] if mortality[i] else self.x[i] * (available[i] > 0) for i in self.classes]
            landed = [dt * self.q[f][i] * days[f] * unit[i] for i in self.classes]
            per_boat[f] += (1 - tax) * sum(landed)
            revenue = self.boats[f] * sum(p * c for p, c in zip(prices, landed, strict=True))
            costs = dt * self.boats[f] * (fleet["effort_cost"] * days[f] + fleet["fixed_cost"])
            profits.append((1 - tax) * revenue - costs + dt * subsidy * self.boats[f])
            row["effort"] += dt * days[f] * self.boats[f]
            row["revenue"] += revenue
            row["rent"] += revenue - costs
        row["catch"] += sum(caught)
        row["profit"] += sum(profits)
        row["farm_output"] += output
        row["rent"] += farm_profit
        left = [a - c for a, c in zip(available, caught, strict=True)]
        self.x = grow(law, left, dt) if law["harvest_first"] else left
        if released:
            self.x = [x + self.farms["release_survival"] * r for x, r in zip(self.x, released, strict=True)]
            row["released"] += sum(released)
            row["rent"] -= self.farms["release_cost"] * sum(released)
        return profits

    def turn_over(self, profits, per_boat, last):
        staying, entering = list(self.boats), [0.0] * len(self.boats)
        for f, fleet in enumerate(self.fleets):
            if fleet["rule"] == "open-access":
                change = fleet["entry"] * profits[f]
                staying[f], entering[f] = max(staying[f] + min(change, 0), 0), max(change, 0)
            elif fleet["rule"] == "gatto" and last:
                bonus = self.controls["subsidy"] / self.price if "subsidy" in self.controls else 0
                order = fleet["memory"] * self.orders[f][0] + fleet["investment"] * (per_boat[f] + bonus)
                self.orders[f].insert(0, order)
                staying[f], entering[f] = fleet["survival"] * staying[f], self.orders[f][fleet["lag"]]
        if caps := self.by_fleet("licences", None):
            entering = [min(e, max(cap - s, 0)) for e, cap, s in zip(entering, caps, staying, strict=True)]
        elif sum(entering) > (room := max(self.controls.get("licences", math.inf) - sum(staying), 0)):
            entering = [e * room / sum(entering) for e in entering]
        self.boats = [s + e for s, e in zip(staying, entering, strict=True)]

    def year(self):
        row = dict.fromkeys(("effort", "catch", "revenue", "profit", "rent", "released", "farm_output"), 0.0)
        row |= {"stock": sum(self.x), "boats": sum(self.boats), "farm_stock": sum(self.y)}
        self.quota, self.cap = self.controls.get("quota", math.inf), self.controls.get("effort_cap", math.inf)
        if isinstance(self.quota, list) and len(self.quota) == 1:  # a list of one is that number
            (self.quota,) = self.quota
        per_boat = [0.0] * len(self.fleets)
        for step in range(self.data["substeps"]):
            profits = self.step(row, per_boat)
            last = step == self.data["substeps"] - 1
            if last and row["revenue"] > 0:
                self.price = row["revenue"] / row["catch"]
            self.turn_over(profits, per_boat, last)
        return row
