"""The two-stage least-cost dispatch of NRAA 5.5.

`least_cost.py` runs a sample, in this order: `supply.py` finds who offers what, `sample_lp.py` writes that as a linear
programme (LP) for each day, `targets.py` is stage one, and `rolling.py` is stage two. Both stages solve with
`day_solver.py`, which uses `network_simplex.py` and then, if it must, HiGHS. `allocation.py` and `totals.py` turn the
result back into units, stores, links and totals.
"""
