"""Each paper's tables and figures, drawn from the ``details`` of a result."""
