"""Plotly figures, as the plain data that plotly.js draws."""
