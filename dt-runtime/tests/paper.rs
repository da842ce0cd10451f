//! The paper's lemmas, theorems and examples, in exact arithmetic.
#![cfg(feature = "exact")]

use dt_runtime::number::{Function, Rational};
use dt_runtime::paper;
use fastrand::Rng;

const LEN: usize = 9;

fn int(value: usize) -> Rational {
    value.into()
}

fn factorial(n: usize) -> Rational {
    (1..=n).map(int).product()
}

fn binomial(n: usize, k: usize) -> Rational {
    factorial(n) / factorial(k) / factorial(n - k)
}

fn pow(base: &Rational, exponent: usize) -> Rational {
    std::iter::repeat_n(base, exponent).product()
}

fn random(rng: &mut Rng) -> Rational {
    Rational::new(rng.i64(-9..=9), rng.i64(1..=5))
}

fn random_sequence(rng: &mut Rng, len: usize) -> Vec<Rational> {
    (0..len).map(|_| random(rng)).collect()
}

fn filled(len: usize, fill: impl FnOnce(&mut [Rational])) -> Vec<Rational> {
    let mut out = vec![Rational::default(); len];
    fill(&mut out);
    out
}

fn padded(mut polynomial: Vec<Rational>, len: usize) -> Vec<Rational> {
    polynomial.resize(len, int(0));
    polynomial
}

fn derivatives(transform: &[Rational]) -> Vec<Rational> {
    let terms = transform.iter().enumerate();
    terms.map(|(k, term)| term * factorial(k)).collect()
}

/// Σ Π xᵢ^jᵢ/jᵢ! over the jᵢ, from i = `first` on, with Σ jᵢ = l and Σ i·jᵢ = k.
fn sum_over_partitions(k: usize, l: usize, first: usize, x: &[Rational]) -> Rational {
    if l == 0 || first > k {
        return int(usize::from(k == 0 && l == 0));
    }
    let term = |j: usize| {
        pow(&x[first - 1], j) / factorial(j)
            * sum_over_partitions(k - first * j, l - j, first + 1, x)
    };
    (0..=l.min(k / first)).map(term).sum()
}

/// xᵢ/i!
fn over_factorials(x: &[Rational]) -> Vec<Rational> {
    (1..).zip(x).map(|(i, x)| x / factorial(i)).collect()
}

fn for_each_bell_index(seed: u64, check: impl Fn(usize, usize, &[Rational])) {
    let x = random_sequence(&mut Rng::with_seed(seed), LEN);
    for k in 1..=LEN {
        (1..=k).for_each(|l| check(k, l, &x));
    }
}

#[test]
fn definitions_1_and_2_undo_each_other_at_any_point() {
    let mut rng = Rng::with_seed(1);
    let (origin, t) = (random(&mut rng), random(&mut rng));
    let derivative = |k: usize| factorial(5) / factorial(5 - k) * pow(&origin, 5 - k);
    let transform = paper::from_derivatives(&(0..=5).map(derivative).collect::<Vec<_>>());
    assert_eq!(paper::inverse(&transform, &origin, &t), pow(&t, 5));
}

#[test]
fn rule_i_shifts_the_derivatives() {
    let g = random_sequence(&mut Rng::with_seed(2), LEN);
    for n in 0..=LEN {
        assert_eq!(derivatives(&paper::derivative(&g, n)), derivatives(&g)[n..]);
    }
}

#[test]
fn rules_ii_and_vii_multiply_polynomials() {
    let mut rng = Rng::with_seed(3);
    for count in 1..=4 {
        let quadratic = |_| padded(random_sequence(&mut rng, 3), LEN);
        let factors: Vec<_> = (0..count).map(quadratic).collect();
        let product = paper::product(&factors.iter().map(Vec::as_slice).collect::<Vec<_>>());
        for t in (0..LEN).map(int) {
            let value = |transform: &Vec<_>| paper::inverse(transform, &int(2), &t);
            assert_eq!(value(&product), factors.iter().map(value).product());
        }
    }
}

#[test]
fn rule_iii_is_a_delta_at_zero_and_binomial_elsewhere() {
    for at in [int(0), Rational::new(-3, 2)] {
        for n in 0..LEN + 2 {
            let term = |k| binomial(n, k) * pow(&at, n - k);
            let expected = padded((0..=n).map(term).collect(), LEN);
            assert_eq!(filled(LEN, |out| paper::power(&int(n), &at, out)), expected);
        }
    }
}

#[test]
fn rule_iv_expands_an_exponential() {
    let rate = Rational::new(-2, 3);
    let expected: Vec<_> = (0..LEN).map(|k| pow(&rate, k) / factorial(k)).collect();
    assert_eq!(
        filled(LEN, |out| paper::exponential(&rate, &int(0), out)),
        expected
    );

    let mut shifted = [0.0; 3];
    paper::exponential(&2.0, &1.5, &mut shifted);
    assert_eq!(shifted, [1.0, 2.0, 2.0].map(|term| term * 3f64.exp()));
}

#[test]
fn rule_v_expands_the_logarithm() {
    for at in [int(1), Rational::new(7, 2)] {
        let f = filled(LEN, |out| paper::elementary(Function::Ln, &at, out));
        assert!(if at == int(1) {
            f[0] == int(0)
        } else {
            f[0].is_nan()
        });
        for (k, term) in f.iter().enumerate().skip(1) {
            assert_eq!(*term, -int(1) / pow(&-&at, k) / int(k));
        }
    }
}

#[test]
fn rule_vi_gives_binomial_coefficients() {
    let cases = [
        (Rational::new(1, 2), int(1), int(1)),
        (
            Rational::new(-3, 2),
            Rational::new(4, 9),
            Rational::new(27, 8),
        ),
        (-int(3), -int(2), Rational::new(-1, 8)),
    ];
    for (exponent, at, value) in cases {
        let falling = |k| (0..k).map(|i| &exponent - int(i)).product::<Rational>();
        let term = |k| falling(k) / factorial(k) * &value / pow(&at, k);
        let expected: Vec<_> = (0..LEN).map(term).collect();
        assert_eq!(
            filled(LEN, |out| paper::power(&exponent, &at, out)),
            expected
        );
    }
}

#[test]
fn lemma_2_sums_over_partitions() {
    for_each_bell_index(4, |k, l, x| {
        let expected = factorial(k) * sum_over_partitions(k, l, 1, &over_factorials(x));
        assert_eq!(paper::exponential_bell(k, l, x), expected);
    });
}

#[test]
fn lemma_2_has_degree_l_and_weight_k() {
    for_each_bell_index(5, |k, l, x| {
        let (a, b) = (int(2), int(3));
        let scaled: Vec<_> = (1..).zip(x).map(|(i, x)| &a * pow(&b, i) * x).collect();
        let expected = pow(&a, l) * pow(&b, k) * paper::exponential_bell(k, l, x);
        assert_eq!(paper::exponential_bell(k, l, &scaled), expected);
    });
}

#[test]
fn lemma_3_is_a_recurrence_for_the_exponential_polynomials() {
    for_each_bell_index(6, |k, l, x| {
        let term =
            |i| binomial(k - 1, i - 1) * &x[i - 1] * paper::exponential_bell(k - i, l - 1, x);
        assert_eq!(
            paper::exponential_bell(k, l, x),
            (1..=k - l + 1).map(term).sum()
        );
    });
}

#[test]
fn lemma_4_relates_the_two_kinds() {
    for_each_bell_index(7, |k, l, x| {
        let scaled = over_factorials(x);
        let exponential = factorial(k) * sum_over_partitions(k, l, 1, &scaled);
        let ordinary = paper::ordinary_bell(k, l, &scaled);
        assert_eq!(exponential, factorial(k) / factorial(l) * ordinary);
    });
}

#[test]
fn lemma_5_is_a_recurrence_for_the_ordinary_polynomials() {
    for_each_bell_index(8, |k, l, x| {
        let term = |i| int(i * l) / int(k) * &x[i - 1] * paper::ordinary_bell(k - i, l - 1, x);
        assert_eq!(
            paper::ordinary_bell(k, l, x),
            (1..=k - l + 1).map(term).sum()
        );
    });
}

/// A quartic of a quadratic has degree 8, so its values at nine points settle every term.
#[test]
fn theorems_1_and_2_compose_polynomials() {
    let mut rng = Rng::with_seed(9);
    for _ in 0..10 {
        let f = padded(random_sequence(&mut rng, 5), LEN);
        let g = padded(random_sequence(&mut rng, 3), LEN);
        let origin = random(&mut rng);
        let h = paper::compose(&f, &g);
        for t in (0..LEN).map(int) {
            let expected = paper::inverse(&f, &g[0], &paper::inverse(&g, &origin, &t));
            assert_eq!(paper::inverse(&h, &origin, &t), expected);
        }
        assert_eq!(
            paper::faa_di_bruno(&derivatives(&f), &derivatives(&g)),
            derivatives(&h)
        );
    }
}

#[test]
fn theorems_1_and_2_are_sums_of_bell_polynomials() {
    let mut rng = Rng::with_seed(10);
    let (f, g) = (
        random_sequence(&mut rng, LEN),
        random_sequence(&mut rng, LEN),
    );
    let sums = |bell: fn(usize, usize, &[Rational]) -> Rational| -> Vec<Rational> {
        let sum = |k| (0..=k).map(|l| &f[l] * bell(k, l, &g[1..])).sum();
        (0..LEN).map(sum).collect()
    };
    assert_eq!(paper::faa_di_bruno(&f, &g), sums(paper::exponential_bell));
    assert_eq!(paper::compose(&f, &g), sums(paper::ordinary_bell));
}

#[test]
fn example_1_gives_the_exponential() {
    let ln = filled(12, |out| paper::elementary(Function::Ln, &int(1), out));
    let mut u = vec![int(1)];
    for k in 0..12 {
        let h = paper::compose(&ln, &u);
        u.push((&u[k] - int(usize::from(k == 1)) + &h[k]) / int(k + 1));
        assert_eq!(u[k + 1], int(1) / factorial(k + 1));
    }
}

#[test]
fn example_2_gives_the_sine() {
    let root = filled(12, |out| paper::elementary(Function::Sqrt, &int(1), out));
    let f = paper::compose(&root, &padded(vec![int(1), int(0), -int(1)], 12));
    let mut u = vec![int(0)];
    for k in 1..=12 {
        u.push(int(2) * &paper::compose(&f, &u)[k - 1] / int(k));
        let sign = Rational::from([0, 1, 0, -1][k % 4]);
        assert_eq!(u[k], sign * pow(&int(2), k) / factorial(k));
    }
}

#[test]
fn functions_undo_their_inverses_exactly() {
    use Function::*;

    let series = |function| filled(LEN, |out| paper::elementary(function, &int(0), out));
    let identity = padded(vec![int(0), int(1)], LEN);
    for (f, g) in [
        (Sin, Asin),
        (Tan, Atan),
        (Sinh, Asinh),
        (Tanh, Atanh),
        (Expm1, Ln1p),
    ] {
        assert_eq!(paper::compose(&series(f), &series(g)), identity, "{f:?}");
    }
    let one = padded(vec![int(1)], LEN);
    assert_eq!(paper::product(&[&series(Sech), &series(Cosh)]), one);
    assert_eq!(paper::product(&[&series(Tan), &series(Cos)]), series(Sin));
    let mut denominator = series(Exp);
    denominator[0] += int(1);
    assert_eq!(
        paper::product(&[&series(Sigmoid), &denominator]),
        series(Exp)
    );
}

#[test]
fn odd_sizes_give_empty_or_undefined_results() {
    let x = [1.0f64, 2.0];
    assert_eq!(paper::inverse(&[], &0.0, &1.0), 0.0);
    assert!(paper::derivative(&x, usize::MAX).is_empty());
    assert!(paper::product::<f64>(&[]).is_empty());
    assert!(paper::compose(&x, &[]).is_empty());
    assert_eq!(paper::faa_di_bruno(&[3.0], &x), [3.0]);
    for bell in [paper::ordinary_bell::<f64>, paper::exponential_bell] {
        assert_eq!(
            [bell(0, 0, &[]), bell(3, 0, &x), bell(1, 2, &x)],
            [1.0, 0.0, 0.0]
        );
        assert!(bell(4, 2, &x).is_nan() && bell(usize::MAX, 1, &x).is_nan());
        assert_eq!(bell(usize::MAX, usize::MAX, &x), 1.0);
    }
}
