"""The machinery that the assets share: the table store, SQL, checks and what the UI shows."""
