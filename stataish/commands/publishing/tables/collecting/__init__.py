"""Collections: results tagged by dimension, and the commands that make and arrange them."""
