//! One test program, so that it is linked once.

mod against_scipy;
mod beats;
mod behaviour;
mod conditioning;
mod detector;
mod dtw;
mod extremes;
mod live;
mod p_waves;
