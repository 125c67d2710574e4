"""The likelihoods, the mean, and the search for the best parameters."""
