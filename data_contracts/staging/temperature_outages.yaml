description: >-
  How the forced outages of a technology's units follow their region's temperature. Each unit keeps its annual rate over
  the climate years.
chapter: 5_1_monte_carlo
grain: [technology, temperature_c]
columns:
  technology:
  temperature_c: {type: number, unit: °C, min: -70, max: 60, description: "Air temperature. Rates are linear between rows, and level beyond the first and last."}
  relative_rate: {type: number, min: 0, description: "Share of capacity on forced outage at that temperature, in any unit. Only the ratios between rows count."}
