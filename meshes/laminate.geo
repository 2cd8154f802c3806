// Two skins and a core.   gmsh -2 -format msh41 laminate.geo
xs() = {0, 1};                       nx() = {40};       bump() = {0.1};
ys() = {-0.05, -0.03, 0.03, 0.05};   ny() = {2, 4, 2};
holes() = {};
Include "grid.geo";
Physical Surface("skins") = {1, 201};
Physical Surface("core") = {101};
