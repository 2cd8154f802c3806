"""The terms of a model: each gives its part of the residual, and of the tangent."""
