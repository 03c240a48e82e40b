"""The exact drive of one route: its rules, its totals and limits, and where it charges and rests."""
