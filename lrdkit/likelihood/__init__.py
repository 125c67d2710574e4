"""The Whittle and exact likelihoods, and the inference that rests on them."""
