"""The figures, on Plotly."""
