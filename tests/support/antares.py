"""Write small Antares studies, in the layout of any version, and import them."""

import numpy as np
import polars as pl

from nraa.readers.studies.antares.read import Choices, read_antares
from nraa.study.importing import write_imported
from tests.support.library import simulate

HOURS = 8760
DAYS = 365


class AntaresStudy:
    """A study of one week with no load and no plant, until they are added. Areas are named by their identifiers."""

    def __init__(self, folder, areas=("A",), version="880", **general):
        self.folder = folder / "antares"
        self.is_before_8_2 = version < "820"
        self.ini("study.antares", "antares", {"version": version, "caption": "Made up"})
        self.settings("general", {"mode": "Economy", "horizon": "2031-2032", "simulation.end": 7, **general})
        self.write("input/areas/list.txt", "\n".join(areas))
        self.write("input/hydro/hydro.ini", "")
        self.ini("input/thermal/areas.ini", "unserverdenergycost", {area.lower(): 3000 for area in areas})
        for area in map(str.lower, areas):
            for kind in ("load", "wind", "solar"):
                self.write(f"input/{kind}/series/{kind}_{area}.txt", "")
            for name in ("mod", "ror", "mingen"):
                self.write(f"input/hydro/series/{area}/{name}.txt", "")
            for name in ("maxpower", "reservoir"):
                self.write(f"input/hydro/common/capacity/{name}_{area}.txt", "")
            self.write(f"input/misc-gen/miscgen-{area}.txt", "")
            self.write(f"input/reserves/{area}.txt", "")

    def write(self, path, text, mode="w"):
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        with (self.folder / path).open(mode, encoding="utf-8") as file:
            file.write(text)

    def ini(self, path, section, values):
        """Add a section to a file. `values` is a dict, or a list of pairs in which a key may repeat."""
        pairs = values.items() if isinstance(values, dict) else values
        self.write(path, f"[{section}]\n" + "".join(f"{key} = {value}\n" for key, value in pairs), "a")

    def settings(self, section, values):
        self.ini("settings/generaldata.ini", section, values)

    def matrix(self, path, *columns, rows=HOURS):
        """Write a matrix. A column is a number, or a list that is repeated to its end."""
        frame = pl.DataFrame([np.resize(np.asarray(column, float), rows) for column in columns], orient="col")
        self.write(path, frame.write_csv(separator="\t", include_header=False))

    def load(self, area, *series):
        self.matrix(f"input/load/series/load_{area}.txt", *series)

    def cluster(self, area, name, *series, kind="thermal", **properties):
        properties = {"name": name, "unitcount": 1, "nominalcapacity": 100, **properties}
        self.ini(f"input/{kind}/clusters/{area}/list.ini", name, properties)
        self.matrix(f"input/{kind}/series/{area}/{name.lower()}/series.txt", *(series or [0]))

    def rates(self, area, name, *daily, modulation=1):
        """Give a cluster its forced and planned days, their rates, and the least and most units in maintenance."""
        self.matrix(f"input/thermal/prepro/{area}/{name}/data.txt", *daily, rows=DAYS)
        self.matrix(f"input/thermal/prepro/{area}/{name}/modulation.txt", 1, 1, modulation, 0)

    def link(self, area, other, forward, backward, **properties):
        self.ini(f"input/links/{area}/properties.ini", other, properties)
        if self.is_before_8_2:
            self.matrix(f"input/links/{area}/{other}.txt", forward, backward, -0.1, 0.1, 0, 0, 0, 0)
        else:
            self.matrix(f"input/links/{area}/capacities/{other}_direct.txt", forward)
            self.matrix(f"input/links/{area}/capacities/{other}_indirect.txt", backward)

    def hydro(self, area, inflow_mwh, turbine_mw, pump_mw=0, daily_h=24, **options):
        self.matrix(f"input/hydro/series/{area}/mod.txt", inflow_mwh, rows=DAYS)
        self.matrix(f"input/hydro/common/capacity/maxpower_{area}.txt", turbine_mw, daily_h, pump_mw, 24, rows=DAYS)
        for option, value in options.items():
            self.ini("input/hydro/hydro.ini", option.replace("_", " "), {area: value})

    def store(self, area, name, **properties):
        sizes = {"withdrawalnominalcapacity": 50, "injectionnominalcapacity": 40, "reservoircapacity": 200}
        self.ini(f"input/st-storage/clusters/{area}/list.ini", name, {"name": name, **sizes, **properties})

    def results(self, path, columns):
        """Write a table of an area's results, with a list of values for each variable."""
        rows = list(zip(*columns.values(), strict=True))
        lines = ["A\tarea\tva\tperiod", "\tVARIABLES\tBEGIN\tEND", f"\t{len(columns)}\t1\t{len(rows)}", ""]
        lines += ["A\tperiod\t" + "\t".join(columns), "\t\tMWh", "\t\tEXP"]
        lines += [f"\t{index}\t" + "\t".join(map(str, row)) for index, row in enumerate(rows, 1)]
        self.write(path, "\n".join(lines) + "\n")

    def read(self, **choices):
        return read_antares(self.folder, Choices(**choices))

    def short_mwh(self, **choices):
        """Import the study and dispatch it. Return each region's unserved energy in each sample."""
        write_imported(self.read(**choices), self.folder.parent / "study")
        samples, _ = simulate(self.folder.parent / "study")
        return dict(samples.sort("climate_year").group_by("region").agg("ens_mwh").rows())


def table(imported, name, **equal):
    return imported.tables[name].lazy().filter(pl.lit(True), **equal).collect()


def entry(imported, words):
    """The one entry of the account whose subject has these words."""
    (found,) = [each for each in imported.account.entries if words in each.what]
    return found
