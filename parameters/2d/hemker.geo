// (-3, 9) x (-3, 3) less the unit disk, in triangles that are small at the cylinder and along the
// edges of its wake.
SetFactory("OpenCASCADE");
Rectangle(1) = {-3, -3, 0, 12, 6};
Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };

Physical Curve("inlet", 1) = Curve In BoundingBox{-3.1, -3.1, -1, -2.9, 3.1, 1};
Physical Curve("cylinder", 2) = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
Physical Surface("fluid", 3) = {3};

Field[1] = MathEval;
Field[1].F = "Min(1, Min(0.08 + 0.7*Abs(Sqrt(x*x + y*y) - 1), 0.2 + 0.7*Abs(Abs(y) - 1) + Max(0, 0 - x)))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
