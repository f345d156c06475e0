"""Consumers who choose between wild and farmed fish (Regnier and Schubert 2014)."""

from fleetsim.support.arrays import Array, Numbers, ratio


def _weighted(wild: Array, farmed: Numbers, farmed_weight: Numbers, substitution: Numbers) -> tuple[Array, Numbers]:
    power = 1 - 1 / substitution
    return (1 - farmed_weight) * wild**power, farmed_weight * farmed**power


def utility(wild: Array, farmed: Numbers, farmed_weight: Numbers, substitution: Numbers) -> Array:
    """((1 - α) Y1^(1 - 1/σ) + α Y2^(1 - 1/σ))^(σ / (σ - 1)) (Regnier and Schubert 2014, eq. 1)."""
    from_wild, from_farmed = _weighted(wild, farmed, farmed_weight, substitution)
    return (from_wild + from_farmed) ** (substitution / (substitution - 1))


def spending_shares(wild: Array, farmed: Numbers, farmed_weight: Numbers, substitution: Numbers) -> tuple[Array, Array]:
    """The shares 1 - A and A spent on wild and farmed fish (eq. 29). Both are 0 with nothing on sale."""
    from_wild, from_farmed = _weighted(wild, farmed, farmed_weight, substitution)
    both = from_wild + from_farmed
    return ratio(from_wild, both), ratio(from_farmed, both)


def taste_for_farmed(min_farmed_weight: Numbers, efficiency: Numbers) -> Numbers:
    """The weight α, which falls as farms rear species that need less feed (eq. 37)."""
    return 0.5 * min_farmed_weight / (min_farmed_weight + (0.5 - min_farmed_weight) * efficiency)


def supply(amount: Array) -> Array:
    """An amount on sale, or 0 if it is so small that a budget divided by it would overflow."""
    return amount * (amount > 1e-200)
