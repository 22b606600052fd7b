"""The closed forms of `analytic`, applied to a process."""
