"""Rebuild any one sample from its key, and show why it was short."""

from nraa.model.systems import INPUTS
from nraa.replay.figure import chart
from nraa.replay.sample import Key, Replay, replay

__all__ = ["INPUTS", "Key", "Replay", "chart", "replay"]
