"""Checked writes: portfolios, series, imports, refresh and the demo."""
