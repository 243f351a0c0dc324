"""Read a study of Antares Simulator 7 to 9. `read.py` has the way in."""
