"""Survey designs, as svy and margins use them."""
