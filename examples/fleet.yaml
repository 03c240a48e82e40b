# A synthetic fleet of two types: the built-in van, and a lighter one by its datasheet.
fleet:
  - base: van
    count: 2
  - name: small-van
    count: 2
    mass_kg: 1750
    capacity_kg: 700
    battery_kwh: 45
    max_shift_min: 480
    drag_coefficient: 0.33
    frontal_area_m2: 3.0
    rolling_resistance: 0.009
    efficiency: 0.85
    regeneration: 0.6
    aux_w: 1200
    heat_w_per_k: 120
    cool_w_per_k: 50
