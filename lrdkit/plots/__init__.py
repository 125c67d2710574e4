"""Drawing. Each function takes finished numbers, and computes no statistics."""
