"""Statistics on the instruments of a linear first stage."""
