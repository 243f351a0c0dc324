description: The capacity credits of the resources, increments and candidates that the study asks for.
chapter: further_methods
grain: [scenario, study_year, resource, method]
by_study_year: true
columns:
  scenario:
  study_year:
  resource:
  method:
    type: text
    choices: [efc_eens, efc_lole, elcc_eens, elcc_lole, ecc_eens, ecc_lole, availability, mefc]
    description: "Equivalent firm capacity, effective load carrying capability or equivalent conventional capacity, each by EENS or LOLE; mean output in scarcity; or a link's minimum equivalent firm capacity."
  value_mw:
  value_se_mw:
  bracket_low_mw:
  bracket_high_mw:
  basis: {type: text, choices: [existing, candidate, marginal], description: Whether it is taken out of the system or added to it.}
  region: {optional: true, description: "Region or regions that it is in; for a link, the end that it helps most, where the plant or load of its EFC, ELCC and ECC stands."}
  capacity_mw: {description: Installed capacity that is valued.}
  credit: {type: number, unit: fraction, optional: true, description: Value as a share of that capacity.}
  status:
    description: >-
      'found'; or 'too few samples', if the interval is not to be trusted. 'lower bound' means that the resource removes
      all the risk, and 'capped' that load equal to its highest output adds none. There is no value with 'no shortfall
      to reduce', 'no scarcity with the resource', 'not in service', or 'out of reach', where no plant or load matches it.
  samples_needed:
