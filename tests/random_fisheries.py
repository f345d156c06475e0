"""Seeded random scenarios that cross every stock with every fleet, farm, market and lever."""

import random


def random_stock(draw, model, classes):
    def each(low, high):
        return [draw.uniform(low, high) for _ in range(classes)]

    keys = {
        "ricker": lambda: {"growth": each(0.3, 1.8), "capacity": each(500, 1500)},
        "beverton-holt": lambda: {"growth": each(0.3, 2), "capacity": each(500, 1500)},
        "logistic": lambda: {"growth": each(0.1, 1.2), "capacity": each(500, 1500)},
        "depensation": lambda: {"rate": [draw.uniform(-0.05, 0.2), 1e-3, -1e-6]},
        "predator-prey": lambda: {"growth": [0.1, 0.9], "crowding": [5e-4, 4e-4], "predation": each(1e-4, 3e-4)},
        "cohorts": lambda: {
            "natality": [0, *each(0.3, 1)[1:]],
            "survival": each(0.4, 0.9)[1:],
            "oldest_mortality": draw.uniform(0.1, 0.5),
            "rate": draw.choice([[2, -6e-4], [[draw.uniform(2, 3), -8e-4] for _ in range(classes)]]),
            "structure": draw.choice(["age", "stage"]),
        },
    }[model]()
    return {"model": model, "initial": each(100, 900), **keys}


def random_fleet(draw, classes):
    rule = draw.choice(["fixed", "gatto", "open-access"])
    fleet = {
        "rule": rule,
        "boats": draw.choice([0, 10, 20, 40, 300]),
        "catchability": [draw.choice([0, 0.002, 0.005, 0.01]) for _ in range(classes)],
        "effort_cost": draw.uniform(0, 4),
        "fixed_cost": draw.uniform(0, 1),
    }
    if rule == "gatto":
        fleet |= {"survival": draw.uniform(0.6, 1), "investment": draw.uniform(0.1, 2)}
        fleet |= {"memory": draw.choice([0, 0.4]), "lag": draw.choice([0, 0, 1, 3])}
    return fleet | ({"entry": draw.uniform(0.005, 0.05)} if rule == "open-access" else {})


def random_controls(draw, classes, fleets, hatchery):
    def perhaps_by_fleet(low, high):
        table = {name: draw.uniform(low, high) for name in fleets}
        return table if draw.random() < 0.4 else draw.uniform(low, high)

    levers = {
        "season": perhaps_by_fleet(0.2, 1),
        "effort_cap": perhaps_by_fleet(5, 60),
        "quota": draw.choice([draw.uniform(10, 200), [draw.uniform(5, 100) for _ in range(classes)]]),
        "tax": draw.uniform(0, 0.4),
        "subsidy": draw.uniform(0, 1),
    }
    if any(fleet["rule"] != "fixed" for fleet in fleets.values()):
        levers["licences"] = perhaps_by_fleet(10, 80)
    if classes > 1:
        levers["min_class"] = draw.randint(1, classes)
    if hatchery:
        levers |= {"restock_below": [draw.uniform(0, 900) for _ in range(classes)], "farm_harvest": draw.random()}
    return {name: value for name, value in levers.items() if draw.random() < 0.5}


def random_fishery(seed):
    draw = random.Random(seed)
    model = draw.choice(["ricker", "beverton-holt", "logistic", "depensation", "predator-prey", "cohorts"])
    classes = {"predator-prey": 2, "cohorts": draw.randint(2, 4)}.get(model) or draw.choice([1, 1, 2, 3])
    substeps = draw.choice([1, 3]) if model in ("logistic", "depensation", "predator-prey") else 1
    fleets = {name: random_fleet(draw, classes) for name in "abc"[: draw.randint(1, 3)]}
    data = {
        "years": 12,
        "substeps": substeps,
        "stock": random_stock(draw, model, classes) | {"harvest_first": draw.random() < 0.5},
        "harvest": {"equation": draw.choice(["exponential", "linear"])},
        "fleets": fleets,
        "market": {"model": "fixed", "price": [draw.uniform(1, 5) for _ in range(classes)]},
        "regulator": {"collapse_below": 10},
    }
    return with_trade(draw, data, classes, lambda: random_stock(draw, model, classes))


def with_trade(draw, data, classes, reared):
    """Add farms, a market and controls."""
    farms = draw.choice([None, "hatchery", "feed"])
    if farms == "hatchery":
        data["farms"] = {
            "model": farms,
            "count": 3,
            "stock": reared(),
            "harvest": [draw.uniform(0, 0.3) for _ in range(classes)],
            "transfer": draw.choice(["arctan", "tanh", "ratio"]),
            "steepness": draw.choice([1e-3, 1]),
            "release_survival": draw.random(),
            "release_cost": draw.random(),
        }
    elif farms == "feed":
        feed = draw.randint(1, classes)
        data["farms"] = {"model": farms, "count": 3, "feed_class": feed, "efficiency": 3, "feed_share": 0.6}
        data["market"]["price"][feed - 1] = 0
    if farms:
        data["market"]["farm_price"] = 4
    if draw.random() < 0.35:
        data["market"] = {"model": "ces", "expenditure": 300, "substitution": 2.5, "farmed_weight": 0.4}
    return data | {"controls": random_controls(draw, classes, data["fleets"], farms == "hatchery")}


def random_ages(draw, first_age, classes):
    def each(low, high):
        return [draw.uniform(low, high) for _ in range(classes)]

    curve, lag = draw.choice(["beverton-holt", "ricker", "segmented", "constant"]), draw.randint(0, 3)
    keys = {
        "model": "ages",
        "first_age": first_age,
        "initial": each(100, 900),
        "natural_mortality": draw.choice([draw.uniform(0.1, 0.5), each(0.1, 0.5), [0, *each(0.1, 0.5)[1:]]]),
        "weight": each(0.2, 2),
        "maturity": [draw.random() * (lag > 0), *each(0.2, 1)[1:]],
        "spawning_m": draw.choice([0, draw.random(), each(0, 1)]),
        "plus_group": draw.random() < 0.6,
        "recruitment": curve,
    }
    if curve in ("beverton-holt", "ricker") and draw.random() < 0.5:
        steepness = draw.uniform(0.3, 1 if curve == "beverton-holt" else 2)
        keys |= {"steepness": steepness, "unfished_recruits": draw.uniform(300, 900)}
    else:
        a, b = {"beverton-holt": (900, 300), "ricker": (2, 1e-3), "segmented": (1, 600), "constant": (500, 0)}[curve]
        keys |= {key: value * draw.uniform(0.5, 1.5) for key, value in (("a", a), ("b", b)) if value}
    keys |= {"recruit_lag": lag} if lag != first_age else {}
    return keys | ({"past_ssb": [draw.uniform(200, 2000) for _ in range(lag - 1)]} if lag > 1 else {})


def random_changes(draw, data):
    """Values and trends that keep any key in its range."""
    stock = ["natural_mortality", "weight", "maturity", "landings_weight", "discard_share", "spawning_m", "a", "b"]
    keys = [f"stock.{key}" for key in [*stock, "unfished_recruits"] if key in data["stock"]]
    keys += ["fleets.a.catchability", "fleets.a.effort_cost"]
    keys += ["farms.stock.natural_mortality", "farms.stock.weight"] * ("stock" in data.get("farms", {}))
    changes = []
    for key in draw.sample(keys, draw.choice([0, 1, 3])):
        change = {"key": key, "from_year": draw.randint(0, 6)} | draw.choice([{}, {"until_year": 9}])
        stepped = key.endswith(("mortality", "weight", "share", "cost")) and draw.random() < 0.5
        changes.append(change | ({"value": draw.uniform(0.2, 0.8)} if stepped else {"trend": draw.uniform(-0.1, 0)}))
    return changes


def random_ages_fishery(seed):
    draw = random.Random(seed)
    first_age, classes = draw.randint(0, 3), draw.choice([2, 3, 5, 9])

    def each(low, high):
        return [draw.uniform(low, high) for _ in range(classes)]

    stock = random_ages(draw, first_age, classes)
    fished = {"landings_weight": each(0.2, 2), "discard_weight": each(0, 1)}
    fished["discard_share"] = draw.choice([draw.random(), [1, *each(0, 0.5)[1:]]])
    if stock.get("recruit_lag", first_age):
        fished["spawning_f"] = draw.choice([draw.random(), each(0, 1)])
    stock |= {key: value for key, value in fished.items() if draw.random() < 0.6}
    stock["fbar_ages"] = sorted(first_age + draw.randrange(classes) for _ in range(2))
    data = {
        "years": 12,
        "stock": stock,
        "fleets": {name: random_fleet(draw, classes) for name in "abc"[: draw.randint(1, 3)]},
        "market": {"model": "fixed", "price": each(1, 5)},
        "regulator": {"collapse_below": 10},
    }
    data = with_trade(draw, data, classes, lambda: random_ages(draw, first_age, classes))
    if isinstance(quota := data["controls"].get("quota"), list):  # the ages share one quota
        data["controls"]["quota"] = sum(quota)
    if draw.random() < 0.25:  # assessments often give the youngest no weight
        for table in (data, data.get("farms", {})):
            table.get("stock", {"weight": [0]})["weight"][0] = 0
    changes = random_changes(draw, data)
    if stock["weight"][0] == 0:
        changes = [change for change in changes if change["key"] != "farms.stock.weight"]
    return data | {"changes": changes}
