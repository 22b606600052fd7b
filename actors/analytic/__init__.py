"""Closed forms on numbers and arrays. They share no code with the kernel, so they are an independent witness."""
