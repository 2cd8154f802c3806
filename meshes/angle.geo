// An angle bracket, in millimetres, with a fillet in its corner and a hole in its shelf.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, -15, 50, 50, 30};
Box(2) = {8, -30, -20, 70, 72, 40};
Fillet{2}{Curve In BoundingBox{7, 41, -21, 9, 43, 21}}{8}
Cylinder(3) = {35, 40, 0, 0, 12, 0, 6};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };
Physical Volume("bracket") = {4};
Physical Surface("wall") = Surface In BoundingBox{-1, -1, -16, 1, 51, 16};
Physical Surface("bore") = Surface In BoundingBox{28, 41, -7, 42, 51, 7};
Mesh.MeshSizeMax = 6;
Mesh.MeshSizeFromCurvature = 12;
Mesh.ElementOrder = 2;
Mesh.Binary = 1;
