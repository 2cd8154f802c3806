// Shared by the other sources: a grid of rectangular blocks between the lines xs() and ys(), with nx() and ny() cells
// in each. Block (i, j) is Surface(100*j + i + 1), and is left out if its number is in holes(). A bump() below 1
// refines a column of blocks toward both its sides.
columns = #xs() - 1; rows = #ys() - 1;
For j In {0:rows}
  For i In {0:columns}
    Point(100*j + i + 1) = {xs(i), ys(j), 0};
  EndFor
EndFor
For j In {0:rows}
  For i In {0:columns}
    n = 100*j + i + 1;
    If (i < columns)
      Line(n) = {n, n + 1};
      Transfinite Curve{n} = nx(i) + 1 Using Bump bump(i);
    EndIf
    If (j < rows)
      Line(10000 + n) = {n, n + 100};
      Transfinite Curve{10000 + n} = ny(j) + 1;
    EndIf
  EndFor
EndFor
For j In {0:rows - 1}
  For i In {0:columns - 1}
    n = 100*j + i + 1;
    solid = 1;
    For k In {0:#holes() - 1}
      solid *= holes(k) != n;
    EndFor
    If (solid)
      Curve Loop(n) = {n, 10001 + n, -(n + 100), -(10000 + n)};
      Plane Surface(n) = {n};
      Transfinite Surface{n};
      Recombine Surface{n};
    EndIf
  EndFor
EndFor
Physical Curve("left") = {10001:10001 + 100*(rows - 1):100};
Physical Curve("right") = {10001 + columns:10001 + columns + 100*(rows - 1):100};
Physical Curve("top") = {100*rows + 1:100*rows + columns};
