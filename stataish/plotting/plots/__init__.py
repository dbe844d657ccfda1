"""The plot types of twoway, which addplot() also takes. Each turns its rows into layers."""
