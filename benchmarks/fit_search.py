"""How near `fit schaefer` comes to the best fit of hard series, and how often its warnings of fragility are false.

    python benchmarks/fit_search.py [SERIES]

The dense grid shares no code with the fit. It runs on the same bounds.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

from fleetsim.errors import FleetsimWarning
from fleetsim.fitting import fit

FRAGILE = ("knife edge", "no width", "second optimum", "better optimum", "No index begins", "worse than 'no change'")


def series(random: np.random.Generator, mortality: np.ndarray, growth: float, stock_noise: float) -> pd.DataFrame:
    """A stock of capacity 8,000, fished at `mortality` times the rate that gives the MSY."""
    stock, rows = 8000.0, []
    for year, share in enumerate(mortality * growth / 2):
        grown = (stock + growth * stock * (1 - stock / 8000)) * random.lognormal(0, stock_noise)
        catch = min(share * stock * random.lognormal(0, 0.1), 0.9 * grown)
        rows.append((year, catch, stock / 1000))
        stock = grown - catch
    table = pd.DataFrame(rows, columns=["year", "catch", "index"])
    table.attrs["msy"] = growth * 8000 / 4
    return table


def hard(random: np.random.Generator) -> pd.DataFrame:
    """A noisy stock that is fished far down, with an index of only its last 8 to 15 years."""
    years = random.integers(30, 51)
    effort = np.interp(np.linspace(0, 1, years), [0, 0.55, 1], [0.1, random.uniform(1.5, 2.8), random.uniform(0.4, 2)])
    table = series(random, effort, random.uniform(0.2, 0.9), random.uniform(0.03, 0.15))
    table["index"] *= random.lognormal(0, random.uniform(0.1, 0.3), years)
    return table.assign(index=table["index"].where(table["year"] >= years - random.integers(8, 16)))


def well_behaved(random: np.random.Generator) -> pd.DataFrame:
    """A stock without noise that falls to between a fifth and a half of capacity and recovers, indexed throughout."""
    years = random.integers(30, 51)
    effort = np.interp(np.linspace(0, 1, years), [0, 0.4, 0.7, 1], [0.1, random.uniform(1.3, 2), 0.5, 0.5])
    table = series(random, effort, random.uniform(0.2, 0.6), 0.0)
    return table.assign(index=table["index"] * random.lognormal(0, random.uniform(0.05, 0.25), years))


def dense_rss(table: pd.DataFrame) -> float:
    """The least RSS on 600 growths by 1,300 capacities: 600 spread evenly, and 700 that close in on exhaustion."""
    catch, log_index = table["catch"].to_numpy() / table["catch"].max(), np.log(table["index"].to_numpy())
    growth = np.geomspace(0.01, 2, 600)[:, None]

    def rss(capacity: np.ndarray) -> np.ndarray:
        stock, total, squares = capacity, 0.0, 0.0
        for landed, seen in zip(catch, log_index, strict=True):
            if not np.isnan(seen):
                total, squares = total + (error := seen - np.log(stock)), squares + error**2
            stock = np.maximum(stock + growth * stock * (1 - stock / capacity) - landed, 0)
        return np.where(stock > 0, squares - total**2 / np.isfinite(log_index).sum(), np.inf)

    with np.errstate(all="ignore"):
        low, high = np.ones_like(growth), np.full_like(growth, 1000)
        for _ in range(60):
            lasts = np.isfinite(rss(middle := (low + high) / 2))
            low, high = np.where(lasts, low, middle), np.where(lasts, middle, high)
        close = np.minimum(high * (1 + np.geomspace(1e-12, 1, 700)), 1000)
        return float(min(rss(close).min(), rss(np.geomspace(1, 1000, 600) + 0 * growth).min()))


def share(hits: list[bool]) -> str:
    return f"{np.mean(hits):.1%} ± {np.std(hits) / np.sqrt(len(hits)):.1%}"


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    warnings.simplefilter("ignore", FleetsimWarning)
    print(f"{count} series of each kind; shares are given with their standard errors")
    for kind in (hard, well_behaved):
        tables = [kind(np.random.default_rng([1, k])) for k in range(count)]
        started = time.process_time()
        fits = [fit("schaefer", table, bootstrap=100) for table in tables]
        print(f"{kind.__name__}: {(time.process_time() - started) / count:.2f} s of CPU a fit, with 100 draws")
        said = [" ".join(result.warnings) for result in fits]
        for words in FRAGILE:
            print(f"  {words}: {share([words in text for text in said])}")
        print(f"  any of these: {share([any(words in text for words in FRAGILE) for text in said])}")
        held = [
            f.intervals["msy"][0] <= t.attrs["msy"] <= f.intervals["msy"][1] for f, t in zip(fits, tables, strict=True)
        ]
        quiet = [hit for hit, text in zip(held, said, strict=True) if not text]
        print(f"  the MSY's interval holds the truth: {share(held)}")
        if quiet:
            print(f"  the same, in the {len(quiet)} fits with no warning at all: {share(quiet)}")
        if kind is hard:
            excess = np.array([result.rss / dense_rss(table) - 1 for result, table in zip(fits, tables, strict=True)])
            print(f"  within 1% of the dense grid: {share(list(excess <= 0.01))}; at worst {excess.max():+.2%}")


if __name__ == "__main__":
    main()
