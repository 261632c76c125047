//! One piece of work on a source, from its first read to the team's last word.

use std::sync::Arc;

use biotensor_base::range::count_within;
use tensor_core::{Scalar, entry_count};

use super::context::Context;
use super::source::TensorSource;
use super::stream::{Entries, Stream};
use super::team::Membership;
use crate::error::same_size;
use crate::{Error, Observer};

/// Runs `work` on the entries as they lie, so on a row-major source with its modes reversed. It
/// must watch through the observer that it is given, which tells the team.
pub(crate) fn with_stream<T: Scalar, R>(
    source: &dyn TensorSource<T>,
    observer: &dyn Observer,
    work: impl for<'a> FnOnce(&Arc<Stream<'a, T>>, &dyn Observer) -> Result<R, Error>,
) -> Result<R, Error> {
    let (shape, team) = (in_stored_order(source, source.shape().to_vec()), source.team());
    let size = count_within("the team's size", team.size(), 1..=1 << 24)?;
    count_within("the member's number", team.member(), 0..=size - 1)?;
    let count = entry_count(&shape)?;

    let membership = Membership::new(team, observer);
    let working_bytes = source.stored_entries().map_or(source.working_bytes(), |_| usize::MAX);
    let context = Context::new(&shape, &membership, working_bytes);
    let stream = match source.stored_entries().filter(|_| size == 1) {
        Some(entries) => same_size("the number of entries", entries.len(), count)
            .map(|()| Stream::new(&context, shape, Entries::Borrowed(entries))),
        None => {
            let stream = Stream::new(&context, shape, Entries::Source(source));
            // A source that leaves room to work in is read once, and kept.
            let fits = size == 1 && stream.len() <= context.free::<T>() / 4;
            if fits { stream.whole() } else { Ok(stream) }
        }
    };
    membership.leave(stream.and_then(|stream| work(&stream, &membership)))
}

/// Turns a list with an item for each mode from the caller's order to the stream's, or back.
pub(crate) fn in_stored_order<T: Scalar, Item>(
    source: &dyn TensorSource<T>,
    mut by_mode: Vec<Item>,
) -> Vec<Item> {
    if source.is_row_major() {
        by_mode.reverse();
    }
    by_mode
}
