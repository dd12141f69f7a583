\ flags: --core --json
Minimize x
Subject To
 spare: x + y <= 100
 owed: x + y <= -1
Bounds
 x >= 0
 y >= 0
End
