"""Control variates: the same precision from fewer samples."""
