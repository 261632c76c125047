//! One test program, so that it is linked once.

mod head;
mod localize;
mod morlet;
