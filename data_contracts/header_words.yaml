# The trade's words for the input tables' columns and units. Letter case, accents and punctuation do not count.

# For each unit of the contracts, its spellings in a header or a row of units, by the factor that converts them to it.
units:
  fraction:
    1: [fraction, frac, pu, p.u., per unit, share, ratio, 0-1]
    0.01: ["%", pct, percent, per cent, percentage, 0-100]
  MW: {1: [MW, MWe, MWel, megawatts], 1000: [GW], 0.001: [kW]}
  MWh: {1: [MWh], 1000: [GWh], 1000000: [TWh], 0.001: [kWh]}
  GWh: {1: [GWh], 1000: [TWh], 0.001: [MWh]}
  kWh: {1: [kWh], 1000: [MWh]}
  GJ: {1: [GJ], 1000: [TJ]}
  h: {1: [h, hr, hrs, hours], 24: [d, days], 168: [weeks, wk, wks]}
  km: {1: [km]}
  kWh/km: {1: [kWh/km], 0.01: [kWh/100 km], 0.001: [Wh/km]}
  GJ/MWh: {1: [GJ/MWh, MJ/kWh], 0.001: [kJ/kWh]}
  t/GJ: {1: [t/GJ, tCO2/GJ], 0.001: [kg/GJ, kgCO2/GJ]}
  EUR/MWh: {1: [EUR/MWh]}
  EUR/GJ: {1: [EUR/GJ]}
  EUR/t: {1: [EUR/t, EUR/tonne, EUR/tCO2]}
  EUR/MW: {1: [EUR/MW], 1000: [EUR/kW]}
  EUR/MW/year: {1: [EUR/MW/year, EUR/MW-year], 1000: [EUR/kW/year, EUR/kW-year]}
  years: {1: [years]}
  ppm: {1: [ppm]}
  °C: {1: [°C, deg C, degC, celsius]}
  degrees: {1: [degrees, deg, degrees east]}

# Units that no column is converted from. A header or a row of units that gives one is refused.
other_units:
  [MVA, kVA, MVAr, °F, min, minutes, miles, MMBtu/MWh, Btu/kWh, GBP/MWh, GBP/GJ, GBP/t, USD/MWh, USD/GJ, USD/t, USD/MMBtu, p/therm]

# What a row of units has under a column with no unit.
no_unit:
  [text, string, name, id, code, date, year, years, month, months, week, day, hour, number, "no", count, integer, int, float, per year,
   unit, units, UTC, yyyy, yyyy-mm, yyyy-mm-dd, dd/mm/yyyy, mm/dd/yyyy, dd/mm/yy, optional, required, n/a]

# A header with one of these words is over remarks, whatever else it says.
remarks: [note, notes, comment, comments, remark, remarks, source, sources, reference, reason, description, basis]

# A header that is one of `taken`, with any unit, is read as the column.
# One that is among `refused` may mean the column, or something else, so it is refused with the column's name. So is a header
# that has within it one of `within`, or any phrase of several words. A column needs no entry to be known by its own name.
columns:
  scenario: {taken: [scenario name, demand scenario], refused: [case]}
  study_year: {refused: [year, forecast year, horizon, delivery year, capacity year]}
  target_year: {taken: [TY]}
  climate_year: {taken: [weather year, climatic year, CY, WY, historical year, met year], refused: [year, weather scenario]}
  hour: {taken: [hour of year, hour of day, hour ending, hour beginning, HE, hr, time, time of day, time step], refused: [period]}
  week: {taken: [week number, week no, week of year]}
  region: {taken: [zone, bidding zone, area, market node, node, country, jurisdiction, market area, price zone]}
  group: {taken: [region group], refused: [market, synchronous area]}
  unit: {taken: [unit name, unit id, name, generator, generator name, generating unit, plant, plant name, station, station name, power station, asset]}
  link: {taken: [link name, name, interconnector, interconnector name, line, tie line]}
  resource: {taken: [unit, name, asset]}
  technology: {taken: [tech, type, technology type, plant type, unit type, class, technology class]}
  fuel: {taken: [primary fuel, main fuel, fuel name], refused: [fuel type]}
  secondary_fuel: {taken: [backup fuel, back-up fuel, alternative fuel, second fuel]}
  from_region: {taken: [from, from zone, from area, from node, from country, origin, exporting region]}
  to_region: {taken: [to, to zone, to area, to node, to country, destination, importing region]}
  time_zone: {taken: [timezone, tz]}
  longitude: {taken: [lon, long, lng]}

  capacity_mw:
    taken: [installed capacity, net capacity, registered capacity, rated capacity, nameplate capacity, nameplate, maximum capacity,
            max capacity, net generating capacity, NGC, MEC, maximum export capacity, Pmax, p nom, rated power, power, size, rating,
            discharge capacity, installed]
    refused: [MW, gross capacity, derated capacity, de-rated capacity]
  energy_mwh: {taken: [capacity, storage capacity, energy capacity, storage, storage volume, volume, reservoir size], refused: [MWh, duration]}
  charge_mw: {taken: [charging capacity, charge capacity, pumping capacity, pump capacity, pumping load, charging power, charge power, MIC],
              refused: [max charge, maximum charge, charging, pumping, import capacity]}
  demand_mw: {taken: [load, system demand, system load, total demand, total load], refused: [MW, value]}
  capacity_factor: {taken: [CF, load factor], refused: [value, availability]}
  temperature_c: {taken: [temp, air temperature, ambient temperature]}
  import_mw: {taken: [net import, net imports, imports], refused: [flow, export]}
  inflow_mwh: {taken: [inflows, natural inflow, natural inflows]}
  peak_mw: {taken: [peak demand, peak load]}
  energy_gwh: {taken: [annual energy, annual demand], refused: [TER, total electricity requirement]}
  max_flow_mw: {taken: [maximum flow, forward capacity, forward NTC], refused: [NTC, capacity, export capacity, transfer capacity]}
  min_flow_mw: {taken: [minimum flow], refused: [reverse capacity, backward capacity, reverse NTC, import capacity]}
  max_import_mw: {taken: [import limit, import cap, maximum import, max imports], refused: [import capacity]}
  max_export_mw: {taken: [export limit, export cap, maximum export, max exports], refused: [export capacity]}
  forward_profile: {refused: [export profile, profile]}
  backward_profile: {taken: [reverse profile], refused: [import profile]}
  profile: {taken: [availability profile, profile name]}

  forced_outage_rate:
    taken: [FOR, F.O.R., EFOR, FOP, forced outage probability, forced outage factor, equivalent forced outage rate, unplanned outage rate, forced rate]
    refused: [availability, avail, unavailability, trip rate, outage rate, failure rate, reliability, EAF, MTTF, MTBF, unavail,
              probability of failure, prob of failure, Ausfallrate, Nichtverfügbarkeit, taux d'indisponibilité, taux de panne]
    within: [FOR, EFOR, EFORd, FORd, WEFOR, XEFORd, WEFOF, FOF, UFOR, EUOR, FO, forced, unplanned, outage, outages, fortuite]
  forced_rate: {taken: [FOR, EFOR, forced outage rate, unplanned outage rate], within: [forced]}
  scheduled_rate: {taken: [SOR, POR, scheduled outage rate, planned outage rate, maintenance rate], within: [scheduled, planned]}
  ambient_rate: {taken: [ambient outage rate], within: [ambient]}
  partial_outage_rate: {taken: [partial forced outage rate, PFOR, partial FOR, derated outage rate], refused: [partial outage probability, EFDH]}
  partial_outage_mw: {taken: [partial outage size], refused: [derated capacity, partial capacity, MW lost]}
  relative_rate: {taken: [relative outage rate, outage rate multiplier, multiplier], refused: [FOR, outage rate]}
  mttr_h: {taken: [mean time to repair, repair time, mean repair time], refused: [outage duration], within: [MTTR, repair]}
  scheduled_outage_h:
    taken: [scheduled outage duration, SOD, planned outage, planned outages, planned outage duration, scheduled outages, maintenance,
            planned maintenance, scheduled maintenance, maintenance duration, annual maintenance]
    refused: [SOR, POR, scheduled outage rate, planned outage rate, maintenance rate, planned weeks, planned days, planned hours]
    within: [maint, overhaul, Wartung]
  maintenance_frequency: {taken: [number of planned outages, number of scheduled outages], refused: [number of outages, outages per year]}
  rating_factor: {refused: [derating, de-rating, derating factor, de-rating factor, derate, availability factor]}
  max_daily_capacity_factor: {refused: [daily energy limit, daily limit, max capacity factor]}
  run_hour_limit_h: {taken: [run hour limit, run hours limit, annual run hour limit, running hours limit, ARHL], refused: [run hours, running hours]}
  availability: {taken: [availability factor, available share]}

  start_date:
    taken: [start, commissioning date, commissioning, commissioned, commission date, COD, commercial operation date, in service date, in service,
            online date, online, date from, from date, from, valid from, available from, first day, energisation date, outage start]
    refused: [start year, year built, build year, built, first year, entry date, connection date, go live, opening date, start of operation, start of service,
              entry into service, operational from, operating from, ISD, Inbetriebnahme, mise en service]
    within: [commissioning, commissioned, COD, online, in-service]
  end_date:
    taken: [end, retirement date, retirement, retire date, decommissioning date, decommissioning, decommission date, closure date, closure,
            closing date, date to, to date, to, until, valid to, valid until, last day, outage end, finish, finish date]
    refused: [end year, last year, exit date, end of life, EOL, end of operation, end of service, close date, out of service, offline date, expiry date,
              expiry, exit, phase-out, shut down, cease date, termination date, withdrawal date, lifetime end, end of contract, contract end,
              operational until, operating until, available until, available to, Stilllegung, Außerbetriebnahme, date de fermeture]
    within: [retirement, retire, retires, retired, retiring, decommissioning, decommissioned, decommission, decom, decomm, deactivation, closure, closing, closes, shutdown, mothballed]
  delivery_delay_months: {taken: [delay months, expected delay months], within: [delay, slippage]}
  delivery_probability: {taken: [probability of delivery, build probability, likelihood of delivery], refused: [probability, likelihood, attrition]}

  charge_efficiency:
    taken: [charging efficiency, pumping efficiency, pump efficiency]
    refused: [efficiency, cycle efficiency, round trip, losses, η, eta, Wirkungsgrad, rendement]
    within: [RTE, roundtrip]
  discharge_efficiency: {taken: [discharging efficiency, generating efficiency, turbine efficiency]}
  min_soc: {taken: [minimum SOC, SOC min, minimum state of charge, min state of charge], refused: [depth of discharge, DoD]}
  max_soc: {taken: [maximum SOC, SOC max, maximum state of charge, max state of charge]}
  initial_soc: {taken: [initial state of charge, starting SOC, start SOC, SOC initial], refused: [SOC, initial charge, starting charge]}
  max_cycles_per_day: {taken: [cycles per day, daily cycles, max daily cycles], refused: [cycles, cycle limit]}
  black_start_mwh: {taken: [blackstart, black start reserve]}
  duration_h: {taken: [storage duration]}
  min_level: {taken: [minimum level], refused: [lower rule curve]}
  max_level: {taken: [maximum level], refused: [upper rule curve]}
  initial_level: {taken: [start level, starting level]}
  final_level: {taken: [end level, target level]}
  max_run_h: {taken: [run hour limit, max run hours, maximum run hours], refused: [run hours, running hours]}
  max_energy_mwh: {taken: [energy limit, maximum energy, max generation, maximum generation]}
  max_fuel_gj: {taken: [fuel limit, maximum fuel]}
  max_daily_energy_mwh: {taken: [daily energy limit]}
  max_annual_energy_mwh: {taken: [annual energy limit]}
  unit_size_mw: {taken: [typical unit size, block size]}

  efficiency: {taken: [net efficiency, thermal efficiency, electrical efficiency, eff], refused: [gross efficiency]}
  heat_rate_gj_per_mwh: {taken: [net heat rate, heatrate]}
  vom_eur_per_mwh: {taken: [VO&M, variable O&M, variable O&M cost, VOM cost], refused: [variable cost]}
  offer_price_eur_per_mwh: {taken: [offer, bid price, bid], refused: [marginal cost, SRMC, strike price, activation price]}
  wheeling_eur_per_mwh: {taken: [wheeling charge, wheeling cost], refused: [hurdle cost, hurdle rate, tariff]}
  price_eur_per_gj: {taken: [fuel price, fuel cost, cost]}
  co2_t_per_gj: {taken: [emission factor, emissions factor, CO2 emission factor, CO2 content, carbon content], refused: [carbon intensity, emissions]}
  co2_price_eur_per_t: {taken: [carbon price, ETS price, EUA price]}

  lole_standard_h: {taken: [reliability standard, adequacy standard, security standard, LOLE target, target LOLE], refused: [standard], within: [LOLE]}
  eens_standard_ppm: {taken: [EENS target, EUE standard], within: [EENS, EUE, NEUE, unserved]}
  fcr_mw: {taken: [frequency containment reserve, primary reserve], refused: [POR, primary operating reserve, spinning reserve]}
  frr_mw: {taken: [frequency restoration reserve, secondary reserve], refused: [aFRR, mFRR, SOR, TOR, operating reserve]}
  rr_mw: {taken: [replacement reserve], refused: [tertiary reserve]}
  network_constraint_mw: {taken: [network constraints], refused: [transmission constraint, TOP, transmission outage planning]}

  factor: {taken: [scaling factor, scale factor, multiplier], refused: [growth, scaling]}
  added_mw: {taken: [additional demand, additional load, adder, offset]}
  flexible_share: {taken: [share flexible], refused: [flexibility]}
  activity: {refused: [GDP, GNI, GVA, GNP]}
  vehicles: {taken: [number of vehicles, vehicle count, stock]}
  distance_km: {taken: [annual distance], refused: [mileage]}
  installations: {taken: [number of heat pumps, number of installations, stock]}
  cop: {taken: [coefficient of performance], refused: [SCOP, SPF]}
  transmission_loss: {taken: [transmission losses], refused: [TLAF]}
  distribution_loss: {taken: [distribution losses], refused: [DLAF]}
  self_consumption_gwh: {taken: [autoproduction], refused: [behind the meter]}
  electric_vehicles_gwh: {taken: [EV, EVs, EV demand]}
  heat_pumps_gwh: {taken: [HP, heat pump demand]}
  data_centres_gwh: {taken: [data centers, data centre demand, data center demand]}

  fixed_eur_per_mw_year: {refused: [FOM, fixed O&M, fixed cost, fixed costs, opex]}
  capex_eur_per_mw: {taken: [capital cost, investment cost, overnight cost]}
  life_years: {taken: [lifetime, economic life, economic lifetime]}
  hurdle_rate: {refused: [WACC, discount rate, cost of capital, IRR]}
  variable_eur_per_mwh: {taken: [variable cost, marginal cost, SRMC], refused: [VOM]}
  other_income_eur_per_mw_year: {refused: [other revenue, ancillary revenue, system services revenue, ancillary services]}
  capacity_payment_eur_per_mw_year: {refused: [capacity revenue, capacity price, CRM payment, CRM]}
  max_mw: {taken: [build limit, max build, maximum capacity, max capacity, potential]}
