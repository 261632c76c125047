//! One test program, so that it is linked once.

mod clinic;
mod edges;
mod head;
mod localize;
mod montage;
mod morlet;
mod recorded;
mod support;
