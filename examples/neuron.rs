//! The Hodgkin–Huxley neuron, which fires when a current is switched on. Two of its rates are 0/0
//! at voltages that every spike passes through, and need no special care.

use dt_ode::prelude::*;

/// The spikes' times, from SciPy's DOP853 at a tolerance of 1e-13.
const REFERENCE: [f64; 4] = [
    6.904110909959,
    21.832550942283,
    36.484222347154,
    51.123535036462,
];

fn main() -> Result<(), dt_ode::Error> {
    let neuron = dt_ode!(
        "
        // In mV, ms, µA/cm², mS/cm² and µF/cm².
        param current = 10, C = 1, gNa = 120, gK = 36, gL = 0.3, ENa = 50, EK = -77, EL = -54.4
        let I = if t > 5 { current } else { 0 }
        C*V' = I - gNa*m^3*h*(V - ENa) - gK*n^4*(V - EK) - gL*(V - EL)

        fn gate(x, opening, closing) = opening*(1 - x) - closing*x
        fn ramp(v) = v/(1 - exp(-v/10))
        m' = gate(m, 0.1*ramp(V + 40), 4*exp(-(V + 65)/18))
        h' = gate(h, 0.07*exp(-(V + 65)/20), 1/(1 + exp(-(V + 35)/10)))
        n' = gate(n, 0.01*ramp(V + 55), 0.125*exp(-(V + 65)/80))

        V(0) = -65, m(0) = 0.05, h(0) = 0.6, n(0) = 0.32
        event spike: V = 0 rising
    "
    );
    let solution = neuron.solve(55.0)?;
    assert_eq!(solution.events().len(), REFERENCE.len());
    for (spike, known) in solution.events().iter().zip(REFERENCE) {
        let error = spike.time - known;
        println!("spike at {:9.6} ms, error {error:+.1e}", spike.time);
        assert!(error.abs() < 1e-10);
    }
    println!("{} steps", solution.steps());
    Ok(())
}
