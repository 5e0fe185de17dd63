//! Routes the nets of a chip or switchbox by packing Steiner trees, and proves how good the
//! routing is.

mod lp;
mod model;
mod packing;
mod steiner;
mod verify;
