"""The Timoshenko and Euler-Bernoulli beams."""
