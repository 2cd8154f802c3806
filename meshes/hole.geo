// A plate with a round hole, 20 diameters wide.   gmsh -2 -format msh41 hole.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, -0.5, 0, 1, 1};
Disk(2) = {0.5, 0, 0, 0.025};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
Physical Curve("left") = Curve In BoundingBox{-0.01, -1, -1, 0.01, 1, 1};
Physical Curve("right") = Curve In BoundingBox{0.99, -1, -1, 1.01, 1, 1};
Physical Point("corner") = Point In BoundingBox{-0.01, -0.51, -1, 0.01, -0.49, 1};
Physical Surface("plate") = {3};
Field[1] = MathEval;
Field[1].F = "Min(0.08, 0.003 + 0.3 * (Sqrt((x - 0.5)^2 + y^2) - 0.025))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;
