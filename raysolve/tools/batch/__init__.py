"""Files in, plans on disk: the work behind ``raysolve run``.

Start at ``batch.py``. It reads each instance and makes a job of it, which ``solver.parallel`` then runs.
"""
