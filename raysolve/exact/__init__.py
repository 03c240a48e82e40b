"""The Pyomo model, the Bonmin bridge, and branch and bound."""
