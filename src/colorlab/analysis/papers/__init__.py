"""The published analyses. ``steps`` holds their estimators, and ``registry`` names them.

Each other module belongs to one paper: its own scoring scheme, and the numbers behind its tables
and figures.
"""
