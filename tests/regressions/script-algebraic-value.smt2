(declare-const x Real)
(assert (<= (^ (- (* 2 x x x) x 3) 2) 0))
(check-sat)
(get-value (x))
