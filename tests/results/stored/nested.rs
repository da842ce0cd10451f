//! Checkpoints inside the user's own data, amid ticks, and of equations that look alike.

use dt_ode::Integrator;
use dt_ode::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

dt_ode!(
    struct Brake;,
    "param push = 0.5; x' = v; v' = push*sin(t) - sign(v); x(0) = 0; v(0) = 1"
);

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Running { run: Integrator<Brake> },
}

#[derive(Serialize, Deserialize)]
struct Flattened {
    #[serde(flatten)]
    inner: Tagged,
}

fn through_binary_formats<V: Serialize + DeserializeOwned>(value: &V) -> V {
    let mut cbor = Vec::new();
    ciborium::into_writer(value, &mut cbor).unwrap();
    let value: V = ciborium::from_reader(&cbor[..]).unwrap();
    rmp_serde::from_slice(&rmp_serde::to_vec_named(&value).unwrap()).unwrap()
}

#[test]
fn a_nested_run_resumes_bit_for_bit_amid_ticks_looks_ahead_and_sliding() {
    let (mut run, mut plain) = (Brake::default().integrator(), Brake::default().integrator());
    for tick in 0..120 {
        let inner = through_binary_formats(&Tagged::Running { run });
        Tagged::Running { run } = through_binary_formats(&Flattened { inner }).inner;
        for run in [&mut run, &mut plain] {
            if tick % 30 < 5 {
                run.params_mut().push = 0.5 + 0.001 * f64::from(tick);
            }
            run.advance_by(0.02).unwrap();
        }
        assert_eq!(
            (run.state(), run.steps()),
            (plain.state(), plain.steps()),
            "tick {tick}"
        );
    }
    assert!(run.state()[1].abs() < 1e-15, "it has come to slide: {run}");
}

#[test]
fn only_comments_and_spacing_may_differ() {
    fn accepts<A: Ode<Number = f64>, B: Ode<Number = f64>>(writer: A, _reader: B) -> bool {
        let text = serde_json::to_string(&writer.integrator()).unwrap();
        serde_json::from_str::<Integrator<B>>(&text).is_ok()
    }
    assert!(!accepts(
        dt_ode!("param k = 1, ku2 = 2; u2' = k u2; u2(0) = ku2*k"),
        dt_ode!("param k = 1, ku2 = 2; u2' = ku2; u2(0) = ku2*k"),
    ));
    assert!(!accepts(
        dt_ode!("u' = /* #3 */ u; u(0) = 1"),
        dt_ode!("u' = /* #3 */ -u; u(0) = 1")
    ));
    assert!(accepts(
        dt_ode!("% growth\nu' = u; u(0) = 1"),
        dt_ode!("% a rise\nu' = u; u(0) = 1")
    ));
}
