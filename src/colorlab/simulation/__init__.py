"""A simulated head and a simulated radio link."""
