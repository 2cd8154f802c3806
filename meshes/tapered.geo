// A cantilever that tapers from 0.2 to 0.06.   gmsh -2 -format msh41 tapered.geo
Point(1) = {0, -0.1, 0, 0.012};
Point(2) = {1, -0.03, 0, 0.012};
Point(3) = {1, 0.03, 0, 0.012};
Point(4) = {0, 0.1, 0, 0.012};
Line(1) = {1, 2};   Line(2) = {2, 3};   Line(3) = {3, 4};   Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("root") = {4};
Physical Curve("tip") = {2};
Physical Surface("beam") = {1};
Mesh.MeshSizeFactor = 1.5;
