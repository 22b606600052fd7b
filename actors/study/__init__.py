"""What a model is, and what is done with one: replications, checks, results and what-if studies."""
