//! z·|z|ᵖ as sign(z)·|z|ᵖ⁺¹, which has a value at zero. Orifices and power-law fluids are written so.

use num_traits::Signed;

use super::product;
use crate::graph::{Function, Graph, Id, Op};
use crate::lean::Collect;

/// The product with one such pair of factors mended, if it has one.
pub fn mend(graph: &mut Graph, product: Id) -> Option<Id> {
    let factors = product::factors(graph, product);
    let mut ids: Vec<Id> = factors.iter().map(|factor| factor.id).collected();
    for (at, factor) in factors.iter().enumerate() {
        let (size, exponent) = match (graph.op(factor.id), graph.operands(factor.id)) {
            (Op::Pow, &[base, exponent]) => (base, Some(exponent)),
            (Op::Call(Function::Sqrt), &[base]) if factor.divides => (base, None),
            _ => continue,
        };
        let is_positive = |id| graph.as_constant(id).is_some_and(Signed::is_positive);
        let partner = graph
            .as_absolute(size)
            .and_then(|z| (factors.iter()).position(|other| other.id == z && !other.divides));
        let Some(partner) =
            partner.filter(|_| factor.divides || !exponent.is_some_and(is_positive))
        else {
            continue;
        };
        graph.share_source(factor.id);
        let power = match exponent {
            Some(exponent) => {
                let raised = match factor.divides {
                    true => graph.sub(Id::ONE, exponent),
                    false => graph.add(Id::ONE, exponent),
                };
                graph.pow(size, raised)
            }
            None => factor.id,
        };
        let sign = graph.signum(ids[partner]);
        (ids[partner], ids[at]) = (graph.mul(sign, power), Id::ONE);
        return Some(product::with_factors(graph, product, &ids));
    }
    None
}
