"""Pure functions from core results to Plotly figures."""
