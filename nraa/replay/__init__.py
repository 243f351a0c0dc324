"""Rebuild any one sample from its key, and show why it was short.

`replay` takes a study's tables and a `Key`, and returns a `Replay`, which `chart` draws. `INPUTS` names the tables from
which a System is built. docs/guides/replay.md has an example.
"""

from nraa.model.systems import INPUTS
from nraa.replay.figure import chart
from nraa.replay.sample import Key, Replay, replay

__all__ = ["INPUTS", "Key", "Replay", "chart", "replay"]
