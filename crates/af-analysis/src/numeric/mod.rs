//! Small numerical tools that several stages share.

pub(crate) mod columns;
pub(crate) mod nearby;
pub(crate) mod square;
