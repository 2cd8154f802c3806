// A round wire along x, in metres: 200 nm long and 40 nm across, with a shell that is 6 nm thick.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 200, 0, 0, 20};
Cylinder(2) = {0, 0, 0, 200, 0, 0, 14};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; };
Coherence;
Physical Volume("core") = {2};
Physical Volume("shell") = {3};
Physical Surface("root") = Surface In BoundingBox{-1, -21, -21, 1, 21, 21};
Physical Surface("tip") = Surface In BoundingBox{199, -21, -21, 201, 21, 21};
Mesh.MeshSizeMax = 13;
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 1;
Mesh.ScalingFactor = 1e-9;
Mesh.Binary = 1;
