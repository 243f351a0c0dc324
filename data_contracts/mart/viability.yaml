description: What is built and what retires, for each row of investments. It is empty unless the study has that table.
chapter: 5_2_indicators
grain: [scenario, study_year, capacity_mechanism, resource]
columns:
  scenario:
  study_year:
  resource: {description: "Unit, store or candidate."}
  change_mw:
    {type: number, unit: MW, optional: true, description: "Built, or retired if negative, against the study's fleet and with earlier years' changes; null if not settled."}
  capacity_mechanism: {type: flag, description: Whether the capacity payments are made.}
  new_change_mw: {type: number, unit: MW, optional: true, description: The part of change_mw that is decided in this study year.}
  study_mw: {type: number, unit: MW, min: 0, description: "Capacity in the study's fleet; 0 for a candidate, or a resource that is not in service."}
  viable_mw: {type: number, unit: MW, optional: true, min: 0, description: Capacity after the change.}
  steps: {type: integer, min: 0, description: Fleets that were tried in this case.}
  status: {description: "'settled', or else why the case has no fleet: it reached max_viability_steps, a candidate with no max_mw would gain at any size, or an earlier year did not settle."}
