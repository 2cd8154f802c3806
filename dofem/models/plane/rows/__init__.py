"""The plane model on rectangles in rows, where the coupling is exact along each Gauss line."""
