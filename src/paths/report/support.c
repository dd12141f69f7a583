
static int boxwood_failures;

#define BOXWOOD_CHECK(holds) \
    ((holds) ? 0 : (boxwood_failures++, __builtin_printf("%s: failed: %s\n", __func__, #holds)))

/* The floats with the given bits. */
#define boxwood_double(bits) (((union { unsigned long long u_; double f_; }){bits}).f_)
#define boxwood_float(bits) (((union { unsigned u_; float f_; }){bits}).f_)

/* The tolerance is zero unless the result depends on the last digits of the C library. */
__attribute__((unused)) static int boxwood_near(double got_, double due_, double tolerance_) {
    double allowed_ = tolerance_ * (1 + __builtin_fabs(due_));
    if (got_ == due_ || (got_ != got_ && due_ != due_)) return 1;
    return due_ - due_ == 0 && __builtin_fabs(got_ - due_) <= allowed_;
}
