"""The dashboard: the only package that knows URLs, Dash or Plotly."""
