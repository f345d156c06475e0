"""From a stock assessment's files to a scenario in numbers at age."""
