"""What a user types, in seven wings. None imports another: what two need stands on a floor below."""
