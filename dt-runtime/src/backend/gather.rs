//! Compile-time lists of the columns that a vector operand is collected from.

/// Beyond any row, and clear of overflow.
const NO_RUN: u32 = 1 << 31;

/// The source columns of eight lanes.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct Gather {
    pub(super) columns: [u32; 8],
    /// The first column of each four, if they are neighbours in order, and else one out of range.
    pub(super) runs: [u32; 2],
    pub(super) pattern: Pattern,
}

/// The cheapest way to load the lanes.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub(super) enum Pattern {
    /// Neighbouring columns in order.
    Run,
    /// A permutation of the aligned vectors at these two columns, with a source for each lane.
    Blend(u32, u32, [i64; 8]),
    Scattered,
}

impl Gather {
    /// Plans the load. `fresh` says that the sources were stored moments ago: a load that
    /// straddles two such stores stalls, so a permutation is quicker even for a run.
    pub const fn new(columns: [u32; 8], fresh: bool) -> Self {
        let first = columns[0] / 8;
        let (mut second, mut is_run, mut is_blend) = (first, true, true);
        let (mut lanes, mut runs) = ([0; 8], [columns[0], columns[4]]);
        let mut lane = 0;
        while lane < 8 {
            let (chunk, mut source) = (columns[lane] / 8, columns[lane] % 8);
            is_run &= columns[lane] == columns[0] + lane as u32;
            if columns[lane] != columns[lane / 4 * 4] + lane as u32 % 4 {
                runs[lane / 4] = NO_RUN;
            }
            if chunk != first {
                is_blend &= second == first || second == chunk;
                second = chunk;
                source += 8;
            }
            lanes[lane] = source as i64;
            lane += 1;
        }
        let pattern = if is_run && (first == second || !fresh) {
            Pattern::Run
        } else if is_blend {
            Pattern::Blend(8 * first, 8 * second, lanes)
        } else {
            Pattern::Scattered
        };
        Gather {
            columns,
            runs,
            pattern,
        }
    }

    /// The source column of one position in a table.
    #[inline(always)]
    pub const fn column(table: &[Gather], at: usize) -> usize {
        table[at / 8].columns[at % 8] as usize
    }
}
