"""C source that evaluates an SX function for several instances at once, one in each SIMD lane."""
