"""Money and ageing as plain functions of arrays. Rates are fractions; costs are positive."""
