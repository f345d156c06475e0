"""Stocks that it pays to spend before the run ends."""

SLOW = """
years = 30
stock = { model = "logistic", growth = 0.08, capacity = 100000, initial = 60000 }
harvest.equation = "linear"
fleets.main = { rule = "fixed", boats = 100, catchability = 0.002, effort_cost = 20 }
market.price = 1
regulator.discount_rate = 0.02
"""

SLOWER_THAN_INTEREST = """
years = 50
stock = { model = "logistic", growth = 0.04, capacity = 1000, initial = 180 }
harvest.equation = "linear"
fleets.main = { rule = "fixed", boats = 100, catchability = 0.0012, effort_cost = 0 }
market.price = 1
"""
