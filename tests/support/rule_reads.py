"""Watch which tables and settings each input rule looks at."""

from dataclasses import replace

from nraa.study.draft import EVERY_TABLE
from nraa.study.eraa import DERIVED_TABLES
from nraa.study.rules.ordered import ADD_ERAA_ROWS, ERAA_FLEET, RULES, run_rules

# What the properties of Settings are worked out from, once the study years are filled in.
PROPERTIES = {
    "years": {"study_years"},
    "price_cap": {"price_cap_eur_per_mwh", "voll_eur_per_mwh"},
    "windows": {"run_hour_windows"},
    "most_patterns": {"outage_patterns", "max_outage_patterns", "convergence_theta", "target_precision"},
}


class WatchedTables(dict):
    """Notes each table that is asked for by name, whether the study has it or not."""

    def __init__(self, tables):
        super().__init__(tables)
        self.seen = set()

    def __getitem__(self, table):
        self.seen.add(table)
        return super().__getitem__(table)

    def __contains__(self, table):
        self.seen.add(table)
        return super().__contains__(table)

    def get(self, table):
        self.seen.add(table)
        return super().get(table)


class WatchedSettings:
    def __init__(self, settings):
        self._settings = settings
        self.seen = set()

    def __getattr__(self, name):
        self.seen |= PROPERTIES.get(name, {name})
        return getattr(self._settings, name)


def run_watched(study, rules):
    """Stands in for `run_rules`, and fails if a rule looks at something that it does not declare."""
    for rule in rules:
        watched = replace(study, tables=WatchedTables(study.tables), settings=WatchedSettings(study.settings))
        run_rules(watched, [rule])
        declared = {rule.table, *rule.reads} - set(rule.needs)
        assert watched.tables.seen <= declared <= set(EVERY_TABLE), rule.name
        # A rule that sees ERAA's rows must wait for them in a run.
        if rule in RULES[RULES.index(ADD_ERAA_ROWS) :]:
            assert (ERAA_FLEET in rule.needs) == bool(declared & set(DERIVED_TABLES)), rule.name
        assert watched.settings.seen <= set(rule.settings), rule.name
        study.tables.update(watched.tables.items())
