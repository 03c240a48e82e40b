"""Plan the rest of a day that has begun, and join it to what is past.

``files`` reads and writes for the command line. ``replan`` runs these steps in order:

1. ``instance_edits`` adds the new orders and the new traffic to the instance.
2. ``whole_day`` splits each route into its past, which stays, and its future.
3. ``events`` and ``battery_readings`` write delays, breakdowns, cancellations and readings into that day.
4. ``repair`` gives each vehicle that is out a future that it can drive. ``overruns`` relaxes the limits that
   it can no longer keep, and records them.
5. ``rest_of_day`` turns the futures and the waiting orders into an instance for the ordinary search.
6. ``final_plan`` joins the search's routes to the past, and says what changed and what is left out.
"""
