"""Studies of a few hours, whose answers are worked out by hand."""

from tests.support.studies import demand, link, store, unit, write_study


def write_storage_event(folder):
    battery = store("s", 500, 600, charge_efficiency=0.9, initial_soc=1)
    load = demand([600] * 15 + [1100, 1300, 1500, 1300, 1100] + [600] * 28)
    return write_study(folder, units=[unit("g", 1000)], storage=[battery], demand=load)


def write_sharing(folder):
    loads = {"A": 1000, "B": 1000, "C": 3000}
    return write_study(
        folder,
        units=[unit("a", 1100, "A"), unit("b", 800, "B"), unit("c", 2900, "C")],
        links=[link("A", "B", 5000, -5000), link("A", "C", 5000, -5000)],
        demand=[row for region, peak_mw in loads.items() for row in demand([500] * 23 + [peak_mw], region)],
    )


def day(*peaks, base=0):
    """24 hours of demand, with the peaks from hour 11."""
    return [base] * 10 + list(peaks) + [base] * (14 - len(peaks))
