//! Parameters whose stated values use other parameters.

use crate::graph::{Id, Input};
use crate::model::Model;

/// A parameter that the caller gives stands for itself.
pub fn stated_values(model: &mut Model) -> Vec<Id> {
    let mut values = Vec::new();
    for param in &model.params {
        for element in 0..param.shape.iter().product() {
            values.push(match &param.values {
                Some(stated) => stated[element],
                None => model.graph.input(Input::Param(values.len())),
            });
        }
    }
    // Each pass halves the longest chain of parameters.
    loop {
        let substituted = model.graph.substitute(&values, |input| match input {
            Input::Param(index) => Some(values[index]),
            Input::Time
            | Input::State(_)
            | Input::Held(_)
            | Input::Shift(_)
            | Input::Placeholder(_) => None,
        });
        if substituted == values {
            return values;
        }
        values = substituted;
    }
}
