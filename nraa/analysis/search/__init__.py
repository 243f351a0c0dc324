"""Searches for the MW that bring a risk to a target.

1. **Screen.** Each sample is drawn again, and a quick feasible dispatch walks through it. Hours that it serves are
   served by the optimum too, and stay so with more plant.
2. **Cut.** The other hours become pieces, each starting where every store is as full as it could be. After a short
   hour the walk assumes the emptiest stores that an optimum could leave, so that no piece ends too soon.
   Reservoirs tie a sample's pieces together, so they become one, as `engine/dispatch/abridged_year.py` describes.
3. **Narrow.** Where it can be, a piece is solved once and kept as its bottleneck: see `engine/dispatch/bottleneck.py`.
4. **Solve.** Each trial dispatches the pieces exactly. A trial with more demand than was screened for screens again.
5. **Skip.** Where risk cannot rise with plant, a piece is not solved if it has no shortfall with less plant, or has the
   same result with both less and more.

The tests hold each sample's hours and energy to those of the whole horizon, dispatched with no shortcut.
"""
