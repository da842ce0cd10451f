//! The named expressions that can be read back.

use super::Checker;
use super::names::label;
use crate::front::source::Place;
use crate::lean::Sort;
use crate::model::Output;

/// Lists the outputs in the order of the text, each element by itself.
pub fn list_outputs(checker: &mut Checker, outputs: &[(Place, usize)]) {
    let mut outputs = outputs.to_vec();
    outputs.order_by_key(|(place, _)| place.start);
    for (_, number) in outputs {
        let definition = &checker.definitions[number];
        let Some(whole) = definition.value() else {
            continue;
        };
        for (position, &value) in whole.elements().iter().enumerate() {
            let indices = [definition.indices.clone(), whole.shape().indices(position)].concat();
            let name = label(definition.name, &indices, 0);
            checker.model.outputs.push(Output { name, value });
        }
    }
}
