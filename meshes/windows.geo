// Three windows through the web.   gmsh -2 -format msh41 windows.geo
xs() = {0, 0.15, 0.3, 0.425, 0.575, 0.7, 0.85, 1};   nx() = {8, 6, 6, 6, 6, 6, 8};   bump() = {0.3, 1, 1, 1, 1, 1, 0.3};
ys() = {-0.05, -0.02, 0.02, 0.05};                   ny() = {3, 3, 3};
holes() = {102, 104, 106};
Include "grid.geo";
Physical Surface("beam") = Surface{:};
