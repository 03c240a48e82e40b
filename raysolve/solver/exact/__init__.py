"""Two checks on the search, which share only the physics with it.

- The exact solver proves a plan optimal. Start at ``proof``.
- Bonmin solves a mixed-integer nonlinear program (MINLP). ``minlp`` is the model, and ``bonmin`` runs it.

``verdict`` compares what they find with the search's plan.
"""
