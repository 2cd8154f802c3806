// NAFEMS LE1: a quarter of the membrane between two ellipses, in mm.   gmsh -2 -format msh41 elliptic.geo
Point(1) = {0, 0, 0};
Point(2) = {2000, 0, 0, 8};
Point(3) = {3250, 0, 0, 250};
Point(4) = {0, 2750, 0, 400};
Point(5) = {0, 1000, 0, 300};
Line(1) = {2, 3};
Ellipse(2) = {3, 1, 3, 4};
Line(3) = {4, 5};
Ellipse(4) = {5, 1, 2, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("x_axis") = {1};
Physical Curve("outer") = {2};
Physical Curve("y_axis") = {3};
Physical Surface("membrane") = {1};
Mesh.ElementOrder = 2;
