
/* Each test gets a process of its own, as some end theirs or change static variables. */
int fork(void);
int wait(int *);
void exit(int);
void (*signal(int, void (*)(int)))(int);

enum { BOXWOOD_SIGABRT = 6, BOXWOOD_RETURNED = 113, BOXWOOD_ABORTED, BOXWOOD_FAILED };

/* Leaving by `exit` saves the counts of a coverage build. */
static void boxwood_aborted(int signal_) {
    (void)signal_;
    exit(BOXWOOD_ABORTED);
}

static void boxwood_isolate(int path_, void (*test_)(void), int due_) {
    int status_ = -1;
    if (fork() == 0) {
        signal(BOXWOOD_SIGABRT, boxwood_aborted);
        boxwood_failures = 0;
        test_();
        exit(boxwood_failures ? BOXWOOD_FAILED : BOXWOOD_RETURNED);
    }
    wait(&status_);
    if (status_ == due_ << 8) return;
    boxwood_failures++;
    /* A process again, so that later tests do not inherit the buffered message. */
    if (fork() == 0) exit(__builtin_printf("path %d did not end as expected\n", path_) < 0);
    wait(&status_);
}
