"""What a user types, in seven wings. What two wings need stands on a floor below them."""
