//! LP, MPS, OPB and DIMACS.

use super::{assert_refused, restated};
use crate::formats::Format::{Dimacs, Lp, Mps, Opb};

#[test]
fn lp_rows_take_every_usual_form() {
    let text = "\\ a comment\nMAX\n obj: 0.1x[0,a-b] + bin\n + [ 4 bin^2 ] / 2 - 3\ns.t.\n
        -x[0,a-b] +\n 2 bin =< 1e1\n c-2: -1 <= bin - st < 4\n on = 0 -> st > 1\n 0 >= -1\n
        bounds\n st free\n -inf <= bin <= 1e30\ngen\n bin\nbinary\n on\nend";
    let expected = r#"real "x[0,a-b]"; int bin; real st; int on; "x[0,a-b]" >= 0; on >= 0; on <= 1; "x[0,a-b]" - 2*bin >= -10; bin - st >= -1; // c-2 bin - st <= 4; // c-2 st >= 1 or on != 0; true; maximize 0.1*"x[0,a-b]" + bin + 2*bin^2 - 3;"#;
    assert_eq!(restated(text, Lp), expected);
}

#[test]
fn lp_sets_and_semicontinuous_columns_become_disjunctions() {
    let text = "min\nst\nbounds\n 2 <= a <= 5\n b free\n c free\nsemi-continuous\n a\nsos\n s: S2:: c:3 a:1 b:2\nend";
    let expected =
        "real a; real b; real c; a == 0 or (a >= 2 and a <= 5); a == 0 or c == 0; // s minimize 0;";
    assert_eq!(restated(text, Lp), expected);
}

#[test]
fn an_lp_row_may_start_with_a_variable_that_looks_like_a_heading() {
    let text = "st\nend + gen >= 1\ngen - end <= 0\nbounds -1 <= end\n gen free\nend";
    assert_eq!(
        restated(text, Lp),
        "real end; real gen; end >= -1; end + gen >= 1; end - gen >= 0;"
    );
}

#[test]
fn an_infinite_mps_range_leaves_one_side_open() {
    let text = "ROWS\n E e\nCOLUMNS\n x e 1\nRANGES\n r e -Inf\nBOUNDS\n FR b x\nENDATA";
    assert_eq!(restated(text, Mps), "real x; x <= 0; // e");
}

#[test]
fn lp_mistakes_are_not_read_as_something_else() {
    assert_refused(
        Lp,
        &[
            (
                "min x\nst\n x >= 2 y\n x <= 3\nend",
                "3:9",
                "move the rest to the left",
            ),
            ("min x\nst\n 1,5 x >= 2\nend", "3:3", "with a point"),
            ("min x\nst\n x y >= 2\nend", "3:4", "expected `<=`"),
            ("min x\nst\n x >= 1e30\nend", "3:7", "infinite"),
            ("min x\nst\n x >= 1", "3:8", "cut short"),
            (
                "min x\nst\nGeneral Constraints\n x = MAX ( y )\nend",
                "3:1",
                "not supported",
            ),
        ],
    );
}

#[test]
fn free_mps_has_ranges_markers_and_every_bound() {
    let text =
        "NAME\nOBJSENSE\n MAX\nROWS\n N cost\n N spare\n E e\n L l\nCOLUMNS\n m 'MARKER' 'INTORG'\n
 a cost 1 e 1\n b l 2 spare 9\n m 'MARKER' 'INTEND'\n c e 1.5D0\n d l 1\nRHS\n cost 7 e 4\n l 3\n
RANGES\n r e -1 l -2\nBOUNDS\n LO s b 2\n UP s c -1\n FR s d\nENDATA";
    let expected = "int a; int b; real c; real d; a >= 0; a <= 1; b >= 2; c <= -1; a + 1.5*c >= 3; // e \
        a + 1.5*c <= 4; // e 2*b + d >= 1; // l 2*b + d <= 3; // l maximize a - 7;";
    assert_eq!(restated(text, Mps), expected);
}

#[test]
fn fixed_mps_has_spaces_in_names() {
    let text = "\
NAME          MY PLAN
ROWS
 N  COST
 G  ROW 1
COLUMNS
    COL 1     COST                1.   ROW 1               .5
RHS
              ROW 1               2.
ENDATA";
    let expected = r#"real "COL 1"; "COL 1" >= 0; 0.5*"COL 1" >= 2; // ROW 1 minimize "COL 1";"#;
    assert_eq!(restated(text, Mps), expected);
    assert_refused(
        Mps,
        &[
            (
                "ROWS\n N cost\nCOLUMNS\n x cots 1\nENDATA",
                "4:4",
                "did you mean `cost`",
            ),
            ("ROWS\n N cost\nCOLUMNS\n x cost 1", "4:10", "cut short"),
        ],
    );
}

#[test]
fn opb_is_read_in_its_old_and_new_forms() {
    let text = "* #variable= 3 #constraint= 2\nmin: +1*x1 -2 ~x2 ;\n* between\n@big 123456789012345678901234567890 x1\n+1 x2 >= +1;";
    let expected = "int x1; int x2; int x3; x1 >= 0; x1 <= 1; x2 >= 0; x2 <= 1; x3 >= 0; x3 <= 1; \
        123456789012345678901234567890*x1 + x2 >= 1; // big minimize x1 + 2*x2 - 2;";
    assert_eq!(restated(text, Opb), expected);
    assert_refused(
        Opb,
        &[
            ("+1 x1 >= 1\n+1 x2 >= 1;", "2:1", "expected `;`"),
            ("soft: 3;", "1:1", "WBO"),
        ],
    );
}

#[test]
fn dimacs_is_read_as_it_is_found() {
    let text = "c first\np cnf 2 2\n1\nc between\n -2 0 2 3\n0\n%\n0\n";
    assert_eq!(
        restated(text, Dimacs),
        "bool x1; bool x2; bool x3; x1 or not x2; x2 or x3;"
    );
    assert_eq!(
        restated("p cnf 1 2\n0\n-1", Dimacs),
        "bool x1; false; not x1;"
    );
    assert_refused(
        Dimacs,
        &[
            ("p wcnf 2 1 9\n9 1 0", "1:3", "`cnf`"),
            ("p cnf 99999999999 0", "1:1", "limit"),
            ("1 x 0", "1:3", "a literal"),
        ],
    );
}
