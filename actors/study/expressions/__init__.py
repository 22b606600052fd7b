"""The arithmetic language of scenario files: parsed into a tree and compiled to closures, never handed to `eval`.

Every value is a float. A comparison or a logical operator gives 1.0 or 0.0, and whatever is not 0 is true.
"""
