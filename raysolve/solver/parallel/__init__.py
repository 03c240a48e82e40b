"""Run jobs on several workers. This is the only package that imports Ray.

A run passes through these files in order:

- ``allocation`` decides how many workers there are. A single one runs in this process, without Ray.
- ``session`` starts a private Ray, or has ``connect`` join a cluster.
- ``driver`` is the main loop. It gives each job a ``worker_group``, and collects the best plans.
- ``supervisor`` starts the actors, and replaces those that die or hang.
- ``search_actor`` and ``pool_actor`` run in Ray's processes. They are thin wrappers of ``solver.pool``.
"""
