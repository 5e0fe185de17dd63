//! Routes the nets of a chip or switchbox by packing Steiner trees, and proves how good the
//! routing is.

mod model;
mod packing;
mod verify;
