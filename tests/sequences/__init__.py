"""Long sequences of all that users do, with the invariants that must hold after each step."""
