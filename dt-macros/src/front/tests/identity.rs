//! The hashes that stored files hold.

use super::model;

/// The numbers were computed in Python, from the recipes as `identity.rs` words them.
#[test]
fn the_recipes_are_fixed() {
    let model = model("θ' = -0.5*θ² # decay\nθ(0) = 1;");
    assert_eq!(model.identity, 0xdf6f_bec8_c91a_8c56);
    assert_eq!(model.text_identity, 0xe9bc_d7dc_64a2_cec9);
}

#[test]
fn spaces_and_comments_do_not_matter() {
    let plain = model("u'=-(u+1);u(0)=1").identity;
    for text in [
        "u' = - ( u + 1 ) ; u(0) = 1;",
        "% decay\r\n\r\nu' = -(u /* a\nb */ +\n1) // c\nu(0) = 1 # d",
        "u' = \\\n -(u + 1); % e\n u(0) = 1",
    ] {
        assert_eq!(model(text).identity, plain, "{text}");
    }
}

#[test]
fn different_equations_differ() {
    let names = "param k = 1, u2 = 2, ku2 = 3, a = 4; x(0) = y(0) = 1";
    for pair in [
        [
            "y' = 0; x' = 1 /* see #3 */ + x",
            "y' = 0; x' = 1 /* see #3 */ - x",
        ],
        ["y' = 0; x' = k u2", "y' = 0; x' = ku2"],
        ["x' = k\na y' = 1", "x' = k a\ny' = 1"],
        ["x' = k\n- a + y' = 1", "x' = k - a\n+ y' = 1"],
    ] {
        let [one, other] = pair.map(|text| model(&format!("{names}; {text}")).identity);
        assert_ne!(one, other, "{pair:?}");
    }
}
