"""egen and its functions, a module for each family."""
