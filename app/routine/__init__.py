"""The daily routine: import, refresh, check against limits, log and alert. No Dash here."""
