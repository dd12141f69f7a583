\ How many tables, chairs and shelves should a workshop build in a week?
\ Answer: optimal.
Maximize
 profit: 70 tables + 25 chairs + 32.5 shelves
Subject To
 timber:  12 tables + 3.5 chairs + 6 shelves <= 400
 hours:   4 tables + 2 chairs + 1.5 shelves <= 150
 seating: chairs - 4 tables >= 0
Bounds
 shelves <= 20
Generals
 tables chairs shelves
End
