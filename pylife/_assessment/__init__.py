"""How well a distribution fits a sample: statistics, tests and rankings."""
