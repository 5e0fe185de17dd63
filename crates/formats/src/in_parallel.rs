//! Writes the nets of a chip on all threads.

use std::io::{self, Write};

use rayon::prelude::*;

const NETS_PER_SHARE: usize = 512;
/// The shares whose text is held at a time, while that of as many more goes to the sink.
const SHARES_PER_ROUND: usize = 64;

/// Has `write` append the text of each of `count` items, and passes it on in their order.
pub fn write_in_order(
    count: usize,
    sink: &mut dyn Write,
    write: impl Fn(usize, &mut Vec<u8>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let fill = |first: usize, shares: &mut [Vec<u8>]| {
        shares.par_iter_mut().enumerate().try_for_each(|(share, out)| {
            let start = first + share * NETS_PER_SHARE;
            out.clear();
            (start..count.min(start + NETS_PER_SHARE)).try_for_each(|item| write(item, out))
        })
    };
    if count <= NETS_PER_SHARE {
        let mut out = Vec::new();
        (0..count).try_for_each(|item| write(item, &mut out))?;
        return sink.write_all(&out);
    }

    let [mut ready, mut next] = [(); 2].map(|()| vec![Vec::new(); SHARES_PER_ROUND]);
    for first in (0..count).step_by(NETS_PER_SHARE * SHARES_PER_ROUND) {
        let mut filled = Ok(());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| filled = fill(first, &mut next));
            ready.iter().try_for_each(|out| sink.write_all(out))
        })?;
        filled?;
        std::mem::swap(&mut ready, &mut next);
    }
    ready.iter().try_for_each(|out| sink.write_all(out))
}
