"""The mathematics of distributions: their tails, generators, quantiles and families."""
