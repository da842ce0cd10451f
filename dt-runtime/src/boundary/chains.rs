//! The states as chains of derivatives, such as y, y′, y″.
//!
//! Collocation solves only for the derivative of each chain's top, and integrates that exactly for
//! the rest. An equation of order d so costs no more than one of order 1.

use std::vec::Vec;

#[derive(Clone)]
pub struct Chains {
    /// The states whose derivatives only the equations give.
    pub tops: Vec<usize>,
    /// For each state.
    pub links: Vec<Link>,
    /// The states, each after any that it is the derivative of.
    pub bottom_up: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Link {
    /// The position of its top among the tops.
    pub chain: usize,
    /// How often the top's derivative is integrated to give this state.
    pub depth: usize,
    /// The state that is its derivative, and one that it is the derivative of.
    pub above: Option<usize>,
    pub below: Option<usize>,
}

impl Chains {
    #[inline]
    pub fn new(derivatives: &[Option<u32>]) -> Self {
        let states = derivatives.len();
        let mut above: Vec<_> = (derivatives.iter().map(|it| it.map(|it| it as usize))).collect();
        let climb = |above: &[Option<usize>], state| {
            let steps = core::iter::successors(Some(state), |&state| above[state]);
            let last = steps.take(states + 1).enumerate().last();
            last.map_or((1, state), |(steps, top)| (steps + 1, top))
        };
        // A ring, such as x′ = y and y′ = x, is cut.
        for state in 0..states {
            let (_, top) = climb(&above, state);
            above[top] = None;
        }
        let tops: Vec<usize> = (0..states).filter(|&it| above[it].is_none()).collect();
        let link = |state| {
            let (depth, top) = climb(&above, state);
            Link {
                chain: tops.partition_point(|&other| other < top),
                depth,
                above: above[state],
                below: above.iter().position(|&other| other == Some(state)),
            }
        };
        let links: Vec<Link> = (0..states).map(link).collect();
        let mut bottom_up: Vec<usize> = (0..states).collect();
        bottom_up.sort_by_key(|&state| core::cmp::Reverse(links[state].depth));
        Chains {
            tops,
            links,
            bottom_up,
        }
    }

    #[inline]
    pub fn deepest(&self) -> usize {
        self.links[self.bottom_up[0]].depth
    }

    /// A state, and then those of its derivatives that are states.
    #[inline]
    pub fn upward(&self, state: usize) -> impl Iterator<Item = usize> {
        core::iter::successors(Some(state), |&state| self.links[state].above)
    }
}
