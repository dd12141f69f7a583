//! Every operation against its own results at points within its operands.

use super::*;
use crate::paths::query::Palette;

fn operations(scalar: Scalar) -> Vec<(Operation, usize)> {
    let mut ops = vec![
        Op::Add,
        Op::Sub,
        Op::Mul,
        Op::Div,
        Op::Less,
        Op::LessEqual,
        Op::Equal,
    ];
    if !scalar.is_float() {
        ops.extend([Op::Rem, Op::Shl, Op::Shr, Op::And, Op::Or, Op::Xor]);
    }
    if scalar.is_signed() {
        ops.extend([Op::AddOverflows, Op::SubOverflows, Op::MulOverflows]);
    }
    let mut all: Vec<_> = ops
        .into_iter()
        .map(|op| (Operation::on(op, scalar), 2))
        .collect();
    for to in [
        Scalar::I8,
        Scalar::U32,
        Scalar::I64,
        Scalar::F32,
        Scalar::F64,
    ] {
        all.push((Operation::convert(scalar, to), 1));
    }
    for (float, bits) in [(Scalar::F32, Scalar::U32), (Scalar::F64, Scalar::U64)] {
        let to = [(float, bits), (bits, float)]
            .into_iter()
            .filter(|pair| pair.0 == scalar);
        all.extend(to.map(|(from, to)| {
            (
                Operation {
                    op: Op::Reinterpret,
                    from,
                    to,
                },
                1,
            )
        }));
    }
    if scalar.is_float() {
        all.push((Operation::on(Op::Negate, scalar), 1));
        all.extend(Math::all().map(|m| (Operation::on(Op::Math(m), scalar), m.entry().arity)));
    }
    all
}

#[test]
fn every_result_lies_in_its_range() {
    let (mut random, palette) = (fastrand::Rng::with_seed(1), Palette::default());
    for scalar in [
        Scalar::I32,
        Scalar::U32,
        Scalar::I64,
        Scalar::U64,
        Scalar::F32,
        Scalar::F64,
    ] {
        for (operation, arity) in operations(scalar)
            .into_iter()
            .flat_map(|o| std::iter::repeat_n(o, 600))
        {
            let mut operand = || {
                let bits = palette.draw(scalar, true, &mut random);
                let others =
                    (0..random.usize(..3)).map(|_| palette.draw(scalar, true, &mut random));
                let one = |bits| Range::exactly(scalar, bits).loose(scalar);
                (
                    bits,
                    others.fold(one(bits), |range, other| range.hull(one(other))),
                )
            };
            let mut operands: Vec<_> = (0..arity).map(|_| operand()).collect();
            let is_square = arity == 2 && random.u8(..8) == 0;
            if is_square {
                operands[1] = operands[0];
            }
            let (bits, ranges): (Vec<_>, Vec<_>) = operands.into_iter().unzip();
            let result = operation.apply(arity, |index| bits[index]);
            if scalar.is_signed() && matches!(operation.op, Op::Add | Op::Sub | Op::Mul) {
                let exact = operation
                    .op
                    .exact(scalar.rank(bits[0]), scalar.rank(bits[1]));
                if exact != scalar.rank(result) {
                    continue;
                }
            }
            let range = apply(operation, &ranges, is_square);
            let common = Range::exactly(operation.to, result).within(range, operation.to);
            assert!(
                !common.is_empty(),
                "{operation:?} {bits:x?} {ranges:x?} gave {range:x?}"
            );
        }
    }
}
