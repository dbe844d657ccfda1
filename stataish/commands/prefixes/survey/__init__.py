"""Survey designs, and estimation under them."""
