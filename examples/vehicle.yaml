# A synthetic small van, given by the values on a datasheet.
name: small-van
mass_kg: 1750
capacity_kg: 700
battery_kwh: 45
max_shift_min: 480
drag_coefficient: 0.33
frontal_area_m2: 3.0
rolling_resistance: 0.009
efficiency: 0.85     # battery to wheel
regeneration: 0.6    # share of braking energy that returns to the battery
aux_w: 1200
heat_w_per_k: 120    # for each degree below 18
cool_w_per_k: 50     # for each degree above 22
