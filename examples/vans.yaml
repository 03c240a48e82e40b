# A synthetic fleet for orders.csv. Prices are in one currency, whichever it is.
fleet:
  - name: fridge-van
    base: van
    count: 3
    capacity_kg: 1000
    holds: {m3: 7}
    skills: [chilled]
    power: {aux_w: 2500}
    breaks: [{duration_min: 30, earliest: "11:30", latest: "13:30"}]
    cost: {fixed: 90, per_hour: 24, per_km: 0.10, per_kwh: 0.30}
  - name: dry-van
    base: van
    count: 2
    holds: {m3: 8}
    breaks: [{duration_min: 30, earliest: "11:30", latest: "13:30"}]
    cost: {fixed: 70, per_hour: 24, per_km: 0.10, per_kwh: 0.30}
