"""What the models of bodies share, on a mesh of any cells in two or three dimensions."""
