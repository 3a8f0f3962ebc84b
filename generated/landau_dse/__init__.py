"""The Dyson-Schwinger equations of Landau gauge."""
