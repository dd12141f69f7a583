; Can the midpoint of a binary search overflow 32 bits? One way to compute it can, the other not.
; Answer: sat, then unsat.
(set-logic QF_LIA)
(declare-const low Int)
(declare-const high Int)
(define-fun fits ((n Int)) Bool (<= (- 2147483648) n 2147483647))
(assert (and (<= 0 low high) (fits high)))

(push 1)
(assert (not (fits (+ low high))))
(check-sat)
(get-value (low high))
(pop 1)

(assert (not (and (fits (- high low)) (fits (+ low (div (- high low) 2))))))
(check-sat)
