"""Online decoding and the rules of the games."""
