// An L-shaped bracket with a fillet, in metres.   gmsh -2 -format msh41 bracket.geo
coarse = 0.005;   fine = 0.0015;
Point(1) = {0, 0, 0, coarse};       Point(2) = {0.1, 0, 0, coarse};    Point(3) = {0.1, 0.02, 0, coarse};
Point(4) = {0.03, 0.02, 0, fine};   Point(5) = {0.03, 0.03, 0, fine};  Point(6) = {0.02, 0.03, 0, fine};
Point(7) = {0.02, 0.08, 0, coarse}; Point(8) = {0, 0.08, 0, coarse};
Line(1) = {1, 2};   Line(2) = {2, 3};   Line(3) = {3, 4};   Circle(4) = {4, 5, 6};
Line(5) = {6, 7};   Line(6) = {7, 8};   Line(7) = {8, 1};
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};
Physical Curve("top") = {6};
Physical Point("tip") = {3};
Physical Surface("bracket") = {1};
Mesh.ElementOrder = 2;
