"""How the live games look."""
