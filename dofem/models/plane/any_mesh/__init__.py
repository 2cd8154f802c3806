"""The plane model on any triangles or quadrilaterals, where the coupling is a few transport problems."""
