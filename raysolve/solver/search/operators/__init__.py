"""The changes that the search tries. Kernels know an operator by its index in ``OPERATORS``."""

OPERATORS = (
    *("removal/string", "removal/crossing", "removal/stretches"),  # remove.py
    *("removal/distance", "removal/load", "removal/shaw", "removal/split"),
    *("insertion/greedy", "insertion/regret", "insertion/random", "insertion/forced"),  # insert.py
    *("improvement/local-search", "improvement/dispatch"),  # local_search.py and dispatch.py
)
STRING, CROSSING, STRETCHES, DISTANCE, LOAD, SHAW, SPLIT = range(7)
GREEDY, REGRET, RANDOM, FORCED = range(7, 11)
LOCAL_SEARCH, DISPATCH = range(11, 13)
