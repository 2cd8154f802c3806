// A notch in the bottom face at mid-span.   gmsh -2 -format msh22 notched.geo
xs() = {0, 0.48, 0.52, 1};     nx() = {22, 4, 22};   bump() = {0.2, 1, 0.2};
ys() = {-0.05, -0.02, 0.05};   ny() = {3, 7};
holes() = {2};
Include "grid.geo";
Physical Surface("beam") = Surface{:};
