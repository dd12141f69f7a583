//! The cost of an interval operation and of a tape node, on each code path that the processor has.
//!
//! Run with `cargo bench --features _probe --bench interval`. An item is one operation or one node.

use boxwood::__probe::{Probe, SIZE, paths};
use divan::{Bencher, black_box};

fn main() {
    divan::main();
}

fn measure(bencher: Bencher, path: &str, items: fn(&Probe) -> usize, run: fn(&mut Probe)) {
    let mut probe = Probe::new(path);
    bencher
        .counter(items(&probe))
        .bench_local(|| run(black_box(&mut probe)));
}

macro_rules! benches {
    ($items:expr => $($name:ident),*) => {$(
        #[divan::bench(args = paths())]
        fn $name(bencher: Bencher, path: &str) {
            measure(bencher, path, $items, Probe::$name);
        }
    )*};
}

benches!(|_| SIZE => add, multiply, divide, sine);
benches!(Probe::nodes => evaluate, propagate, linearize);
