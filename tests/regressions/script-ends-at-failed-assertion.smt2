(declare-const x Real)
(check-sat)
(assert (< x y))
(check-sat)
